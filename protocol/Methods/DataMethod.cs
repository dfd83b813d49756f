namespace ClusterDb.Protocol.Methods;

/// <summary>
/// The numbers of <see cref="IDataService"/>'s calls, which own 1 to 999. A request travels bare, and its reply inside an
/// <see cref="Answer{T}"/>.
/// </summary>
internal static class DataMethod
{
    /// <summary><see cref="VersionRequest"/> to <see cref="ReplyStamp"/>.</summary>
    public const ushort GetVersion = 1;

    /// <summary><see cref="GetRequest"/> to <see cref="GetReply"/>.</summary>
    public const ushort Get = 2;

    /// <summary><see cref="ScanRequest"/> to <see cref="ScanReply"/>.</summary>
    public const ushort Scan = 3;

    /// <summary><see cref="CatalogRequest"/> to <see cref="CatalogReply"/>.</summary>
    public const ushort GetTables = 4;

    /// <summary><see cref="SubmitRequest"/> to <see cref="SubmitReply"/>.</summary>
    public const ushort Submit = 5;

    /// <summary>Any payload, which is ignored, to <see cref="StatusReply"/>.</summary>
    public const ushort GetStatus = 6;

    /// <summary><see cref="CatalogRequest"/> to <see cref="StatisticsReply"/>.</summary>
    public const ushort GetStatistics = 20;

    /// <summary><see cref="QueryRequest"/> to <see cref="QueryReply"/>.</summary>
    public const ushort Query = 40;

    /// <summary><see cref="SampleRequest"/> to <see cref="SampleReply"/>.</summary>
    public const ushort Sample = 80;

    /// <summary><see cref="SequenceRequest"/> to <see cref="SequenceReply"/>.</summary>
    public const ushort ReadSequence = 185;
}
