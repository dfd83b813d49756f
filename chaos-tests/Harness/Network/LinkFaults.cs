namespace ClusterDb.Chaos.Network;

/// <summary>What is wrong on the way from one party to another. The default is a healthy link.</summary>
internal readonly record struct LinkFaults
{
    /// <summary>Nothing crosses, whoever dialed: no byte, close or reset. The bytes wait, as TCP's would.</summary>
    public bool Cut { get; init; }

    /// <summary>Connections that the first party dials are reset at once.</summary>
    public bool Refuses { get; init; }

    /// <summary>On connections that the first party dialed, its bytes arrive and the answers vanish.</summary>
    public bool DropsReplies { get; init; }

    public TimeSpan Delay { get; init; }

    /// <summary>Up to this much more delay, at random. Bytes stay in order.</summary>
    public TimeSpan Jitter { get; init; }

    /// <summary>Shared by all the connections that cross the link. Null for no limit.</summary>
    public int? BytesPerSecond { get; init; }
}

/// <summary>What becomes of connections that were waiting on a cut.</summary>
internal enum Healing
{
    /// <summary>They carry on, and what was held arrives late.</summary>
    Resume,

    /// <summary>They are reset, and what was held is lost.</summary>
    Reset,
}
