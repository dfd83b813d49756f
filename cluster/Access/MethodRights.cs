namespace ClusterDb.Cluster.Access;

/// <summary>What each method of the client protocol needs. One that is not listed needs <see cref="Need.Admin"/>.</summary>
internal static class MethodRights
{
    private static readonly Dictionary<ushort, Func<ReadOnlyMemory<byte>, Need>> Rules = new()
    {
        [DataMethod.GetStatus] = _ => Need.User,
        [AccessMethod.GetCurrentUser] = _ => Need.User,
        [DataMethod.GetVersion] = _ => Need.Reader,
        [HistoryMethod.GetVersionAt] = _ => Need.Reader,
        [AdminMethod.GetLatestStatus] = _ => Need.Reader,
        [AdminMethod.ReadNotices] = _ => Need.Reader,
        [DataMethod.Get] = From<GetRequest>(Get),

        // An index is read only by way of its table, which is checked to have it.
        [DataMethod.Scan] = From<ScanRequest>(request => Reads(request.Table)),
        [DataMethod.Query] = From<QueryRequest>(request => Reads(request.Table)),
        [DataMethod.Sample] = From<SampleRequest>(request => Reads(request.Scan.Table)),
        [DataMethod.ReadSequence] = From<SequenceRequest>(request => Reads(request.Table)),
        [DataMethod.GetTables] = From<CatalogRequest>(Describes),
        [DataMethod.GetStatistics] = From<CatalogRequest>(Describes),
        [HistoryMethod.GetRowHistory] = From<RowHistoryRequest>(request => Reads(request.Table)),
        [HistoryMethod.Watch] = From<WatchRequest>(request => request.Name is { } name
            ? Need.On(name, Right.Read, request.Position.After >= 0 ? request.Position.After : null)
            : Reads(request.Table with { SchemaVersion = 0 })),
        [DataMethod.Submit] = From<SubmitRequest>(request => CommandDeclaration.NeedOf(Command.KindOf(request.Command.Span))),
        [AdminMethod.ChangeMember] = _ => Need.Admin,
        [AdminMethod.CheckReplica] = _ => Need.Admin,
        [AdminMethod.ReadBackup] = _ => Need.Admin,
    };

    public static IEnumerable<ushort> Declared => Rules.Keys;

    /// <exception cref="MalformedDataException">The request cannot be read.</exception>
    public static Need Of(ushort method, ReadOnlyMemory<byte> body) =>
        Rules.TryGetValue(method, out var rule) ? rule(body) : Need.Admin;

    private static Func<ReadOnlyMemory<byte>, Need> From<T>(Func<T, Need> rule)
        where T : IWireMessage<T> => body => rule(Wire.Decode<T>(body));

    // The other system tables hold token hashes, and rows of any table.
    private static Need Reads(TableRef table) =>
        table.Id > 0 ? Need.On(table, Right.Read)
        : table == SystemTables.Checkpoints ? Need.Reader
        : table == SystemTables.Prepared ? Need.Everywhere(Right.Read)
        : Need.Admin;

    private static Need Get(GetRequest request) =>
        (request.Table == SystemTables.RecordNumbers || request.Table == SystemTables.ImportProgress)
        && request.Keys is [{ Length: sizeof(int) } key]
            ? Need.On(StoreKeys.TableOf(key.Span), Right.Read)
            : Reads(request.Table);

    // The guard leaves out of a list the tables that its caller may not read.
    private static Need Describes(CatalogRequest request) =>
        request.Name is { } name ? Need.On(name, Right.Read, request.At.IsExact ? request.At.Value : null) : Need.Reader;
}
