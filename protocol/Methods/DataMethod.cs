namespace ClusterDb.Protocol.Methods;

/// <summary>Reads and commits. They own the numbers below 1000.</summary>
internal static class DataMethod
{
    // A get of more keys, or a scan of more rows, would hold up the small reads that run on the same thread.
    private const int MaxQuickKeys = 16;
    private const int MaxQuickRows = 128;

    private const int BytesPerColumn = 32;

    public static readonly ReadMethod<VersionRequest, ReplyStamp> GetVersion = new(1, _ => Need.Reader)
    {
        Runs = _ => Scheduling.OnReadLoop,
        PointOf = request => request.At,
        WithPoint = (_, at) => new(at),
        StampOf = stamp => stamp,
        SizeOf = null,
    };

    public static readonly ReadMethod<GetRequest, GetReply> Get = new(2, request => ReadNeeds.OfRows(request.Table, request.Keys))
    {
        Runs = request => request.Keys.Length <= MaxQuickKeys ? Scheduling.OnReadLoop : Scheduling.Queued,
        PointOf = request => request.At,
        WithPoint = (request, at) => request with { At = at },
        StampOf = reply => reply.Stamp,
        SizeOf = reply => SizeOf(reply.Rows),
        OnlyTableOf = request => request.Table.Id,
    };

    /// <summary>An index is read by way of its table, so the right to the table covers it.</summary>
    public static readonly ReadMethod<ScanRequest, ScanReply> Scan = new(3, request => ReadNeeds.OfTable(request.Table))
    {
        Runs = request => request is { IndexId: 0, MaxRows: <= MaxQuickRows } ? Scheduling.OnReadLoop : Scheduling.Queued,
        PointOf = request => request.At,
        WithPoint = (request, at) => request with { At = at },
        StampOf = reply => reply.Stamp,
        SizeOf = reply => reply.Rows.Bytes.Length,
    };

    public static readonly ReadMethod<CatalogRequest, CatalogReply> GetTables = new(4, ReadNeeds.OfDescription)
    {
        Runs = QuickForOneTable,
        PointOf = request => request.At,
        WithPoint = (request, at) => request with { At = at },
        StampOf = reply => reply.Stamp,
        SizeOf = reply => reply.Tables.Sum(table => (long)table.Schema.Columns.Count) * BytesPerColumn,
    };

    /// <summary>
    /// The reply is what the replicas decided, refusals included. An exception means that this copy of the command decided
    /// nothing: it was not logged, unless the kind is <see cref="ErrorKind.Unknown"/>. It says nothing about earlier copies.
    /// </summary>
    public static readonly Method<SubmitRequest, SubmitReply> Submit =
        new(5, request => CommandDeclaration.NeedOf(Command.KindOf(request.Command.Span)))
        {
            Runs = _ => Scheduling.OnReadLoop,
            StampOf = reply => new(reply.Outcome.Version, reply.LeaderId),
            Decides = true,

            // A copy must reach the log, to learn what became of the first.
            CopyOf = request => request with { GivesWay = false },
        };

    /// <summary>Submits a command that changes no data by itself, such as a part of a large commit.</summary>
    public static readonly Method<SubmitRequest, SubmitReply> Stage = Submit with { Decides = false };

    /// <summary>The node's own view, with or without a quorum.</summary>
    public static readonly Method<VersionRequest, StatusReply> GetStatus = new(6, _ => Need.User)
    {
        Runs = _ => Scheduling.OnReadLoop,
        IgnoresRequest = true,
    };

    public static readonly Method<TurnRequest, TurnReply> TakeTurn =
        new(7, request => request.Rows is [] ? Need.User : Need.Writer) { Runs = _ => Scheduling.OnReadLoop };

    public static readonly ReadMethod<CatalogRequest, StatisticsReply> GetStatistics = new(20, ReadNeeds.OfDescription)
    {
        Runs = QuickForOneTable,
        PointOf = request => request.At,
        WithPoint = (request, at) => request with { At = at },
        StampOf = reply => reply.Stamp,
        SizeOf = _ => 0,
    };

    public static readonly ReadMethod<QueryRequest, QueryReply> Query = new(40, request => ReadNeeds.OfTable(request.Table))
    {
        PointOf = request => request.At,
        WithPoint = (request, at) => request with { At = at },
        StampOf = reply => reply.Stamp,
        SizeOf = reply => reply.Rows.Bytes.Length + reply.Fetched.Bytes.Length,
    };

    public static readonly ReadMethod<SelectRequest, SelectReply> Select = new(41, request => ReadNeeds.OfTables(request.Tables))
    {
        Runs = request => request.IsQuick ? Scheduling.OnReadLoop : request.Cursor == 0 ? Scheduling.Queued : Scheduling.Once,
        PointOf = request => request.At,
        WithPoint = (request, at) => request with { At = at },
        StampOf = reply => reply.Stamp,
        SizeOf = reply => reply.Rows.Length + reply.Reads.Sum(reads => (long)reads.Fetched.Bytes.Length),
    };

    public static readonly ReadMethod<SampleRequest, SampleReply> Sample =
        new(80, request => ReadNeeds.OfTable(request.Scan.Table))
        {
            PointOf = request => request.Scan.At,
            WithPoint = (request, at) => request with { Scan = request.Scan with { At = at } },
            StampOf = reply => reply.Stamp,
            SizeOf = reply => reply.Rows.Bytes.Length,
        };

    public static readonly ReadMethod<SequenceRequest, SequenceReply> ReadSequence =
        new(185, request => ReadNeeds.OfTable(request.Table))
        {
            PointOf = request => request.At,
            WithPoint = (request, at) => request with { At = at },
            StampOf = reply => reply.Stamp,
            SizeOf = reply => reply.Bytes.Length,
        };

    private static Scheduling QuickForOneTable(CatalogRequest request) =>
        request.Name is null ? Scheduling.Queued : Scheduling.Quick;

    private static long SizeOf(StoredRow[] rows)
    {
        var bytes = 0L;
        foreach (var row in rows)
        {
            bytes += row.Value.Length;
        }

        return bytes;
    }
}
