namespace ClusterDb.Client.Requests;

/// <summary>One call of <see cref="IDataService"/>, described so that it can be made in process or over a connection.</summary>
internal class DataCall<TRequest, TReply>(
    ushort method, Func<IDataService, TRequest, CancellationToken, ValueTask<TReply>> invoke, Func<TReply, ReplyStamp>? stampOf)
    where TRequest : IWireMessage<TRequest>
    where TReply : IWireMessage<TReply>
{
    public ushort Method => method;

    public Func<IDataService, TRequest, CancellationToken, ValueTask<TReply>> Invoke => invoke;

    /// <summary>Null if the reply should not steer later requests.</summary>
    public Func<TReply, ReplyStamp>? StampOf => stampOf;

    /// <summary>Whether a copy that got no answer may have changed the data.</summary>
    public bool Decides { get; init; }
}

/// <summary>A call whose request is aimed at a version just before it is sent.</summary>
internal sealed class ReadCall<TRequest, TReply>(
    ushort method,
    Func<IDataService, TRequest, CancellationToken, ValueTask<TReply>> invoke,
    Func<TReply, ReplyStamp> stampOf,
    Func<TRequest, ReadPoint, TRequest> aim) : DataCall<TRequest, TReply>(method, invoke, stampOf)
    where TRequest : IWireMessage<TRequest>
    where TReply : IWireMessage<TReply>
{
    public TRequest Aim(TRequest request, ReadPoint at) => aim(request, at);

    public long VersionOf(TReply reply) => StampOf!(reply).Version;
}

internal static class DataCalls
{
    public static ReadCall<VersionRequest, ReplyStamp> Version { get; } = new(
        DataMethod.GetVersion, (node, request, token) => node.GetVersionAsync(request, token), stamp => stamp,
        (_, at) => new(at));

    public static ReadCall<GetRequest, GetReply> Get { get; } = new(
        DataMethod.Get,
        (node, request, token) => node.GetAsync(request, token),
        reply => reply.Stamp,
        (request, at) => request with { At = at });

    public static ReadCall<ScanRequest, ScanReply> Scan { get; } = new(
        DataMethod.Scan,
        (node, request, token) => node.ScanAsync(request, token),
        reply => reply.Stamp,
        (request, at) => request with { At = at });

    public static ReadCall<QueryRequest, QueryReply> Query { get; } = new(
        DataMethod.Query,
        (node, request, token) => node.QueryAsync(request, token),
        reply => reply.Stamp,
        (request, at) => request with { At = at });

    public static ReadCall<CatalogRequest, CatalogReply> Tables { get; } = new(
        DataMethod.GetTables,
        (node, request, token) => node.GetTablesAsync(request, token),
        reply => reply.Stamp,
        (request, at) => request with { At = at });

    public static ReadCall<CatalogRequest, StatisticsReply> Statistics { get; } = new(
        DataMethod.GetStatistics,
        (node, request, token) => node.GetStatisticsAsync(request, token),
        reply => reply.Stamp,
        (request, at) => request with { At = at });

    public static ReadCall<SampleRequest, SampleReply> Sample { get; } = new(
        DataMethod.Sample,
        (node, request, token) => node.SampleAsync(request, token),
        reply => reply.Stamp,
        (request, at) => request with { Scan = request.Scan with { At = at } });

    public static ReadCall<SequenceRequest, SequenceReply> Sequence { get; } = new(
        DataMethod.ReadSequence,
        (node, request, token) => node.ReadSequenceAsync(request, token),
        reply => reply.Stamp,
        (request, at) => request with { At = at });

    /// <summary>Sends a part of a large commit, which has no effect by itself.</summary>
    public static DataCall<SubmitRequest, SubmitReply> Stage { get; } = Submit(decides: false);

    public static DataCall<SubmitRequest, SubmitReply> Commit { get; } = Submit(decides: true);

    /// <summary>The node ignores the request.</summary>
    public static DataCall<VersionRequest, StatusReply> Status { get; } = new(
        DataMethod.GetStatus, async (node, _, token) => new(await node.GetStatusAsync(token).ConfigureAwait(false)),
        stampOf: null);

    private static DataCall<SubmitRequest, SubmitReply> Submit(bool decides) => new(
        DataMethod.Submit,
        (node, request, token) => node.SubmitAsync(request, token),
        reply => new(reply.Outcome.Version, reply.LeaderId))
    {
        Decides = decides,
    };
}
