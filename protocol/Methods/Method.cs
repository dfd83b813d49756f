namespace ClusterDb.Protocol.Methods;

/// <summary>Where a node runs a request that came over a connection, and whether it waits for memory first.</summary>
internal enum Scheduling
{
    /// <summary>On the thread pool. A read of the store first waits its turn in the node's budget for replies.</summary>
    Queued,

    /// <summary>As <see cref="Queued"/>, but it must not run twice, so it also waits until there is room for a reply.</summary>
    Once,

    /// <summary>On the thread pool. The reply is small, so it waits only if the budget is spent.</summary>
    Quick,

    /// <summary>
    /// As <see cref="Quick"/>, but begun on the connection's read loop, and not cancelled if the caller hangs up. It must leave
    /// that for the thread pool before it touches the disk.
    /// </summary>
    OnReadLoop,
}

/// <summary>A call that a node answers. Its number is part of the protocol, and is never reused.</summary>
internal abstract record Method(ushort Number);

/// <summary>
/// The one declaration of a call. The SDK sends by it, and a node dispatches, schedules and guards by it. A request travels
/// bare, and its reply inside an <see cref="Answer{T}"/>.
/// </summary>
/// <param name="Number">What the frame carries.</param>
/// <param name="Needs">What the caller must be allowed, where there is access control.</param>
internal record Method<TRequest, TReply>(ushort Number, Func<TRequest, Need> Needs) : Method(Number)
    where TRequest : IWireMessage<TRequest>
    where TReply : IWireMessage<TReply>
{
    public Func<TRequest, Scheduling> Runs { get; init; } = _ => Scheduling.Queued;

    /// <summary>Whether a node takes any bytes for the request, and does not look at them.</summary>
    public bool IgnoresRequest { get; init; }

    /// <summary>Set if the reply names the leader, so that the SDK can send later requests there.</summary>
    public Func<TReply, ReplyStamp>? StampOf { get; init; }

    /// <summary>Whether a request that got no answer may have changed the data.</summary>
    public bool Decides { get; init; }

    /// <summary>The request as it is sent again after a failure.</summary>
    public Func<TRequest, TRequest> CopyOf { get; init; } = same => same;
}

/// <summary>A read of the store at one version. A transaction sets that version just before it sends the request.</summary>
internal sealed record ReadMethod<TRequest, TReply>(ushort Number, Func<TRequest, Need> Needs)
    : Method<TRequest, TReply>(Number, Needs)
    where TRequest : IWireMessage<TRequest>
    where TReply : IWireMessage<TReply>
{
    public required Func<TRequest, ReadPoint> PointOf { get; init; }

    public required Func<TRequest, ReadPoint, TRequest> WithPoint { get; init; }

    /// <summary>The bytes that a reply is charged to the node's budget. Null if every reply is a few bytes.</summary>
    public required Func<TReply, long>? SizeOf { get; init; }

    /// <summary>Set if it only gets rows of one table by their keys, and so need not wait for a large commit to others.</summary>
    public Func<TRequest, int>? OnlyTableOf { get; init; }

    public long VersionOf(TReply reply) => StampOf!(reply).Version;
}
