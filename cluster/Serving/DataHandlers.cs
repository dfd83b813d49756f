using ClusterDb.Cluster.Contention;

namespace ClusterDb.Cluster.Serving;

/// <summary>
/// The handlers of <see cref="DataMethod"/>. Each read runs once the node has applied the version asked for, and within the
/// node's budget for replies.
/// </summary>
internal static class DataHandlers
{
    /// <param name="handlers">Where to add them.</param>
    /// <param name="serviceAt">The running engine's service, or an exception if it may not serve that point.</param>
    /// <param name="status">The node's status, which it has without an engine too.</param>
    public static void AddTo(Dispatcher handlers, Func<ReadPoint, DataService> serviceAt, Func<ClusterStatus> status)
    {
        handlers.Set(DataMethod.Submit, (request, token) => request.Ticket != 0 && Turns() is { IsIdle: false } turns
            ? turns.SubmitAsync(request, SubmitAsync, token)
            : SubmitAsync(request, token));
        handlers.Set(DataMethod.TakeTurn, async (request, token) =>
            new(await Turns().TakeAsync(request).WaitAsync(token).ConfigureAwait(false)));
        handlers.Set(DataMethod.GetStatus, (_, _) => new(new StatusReply(status())));
        Read(DataMethod.GetVersion, (node, request) => node.Stamp(node.Store.Resolve(request.At)));
        var get = Read(DataMethod.Get, Get);
        handlers.Set(DataMethod.Get, (request, token) =>
            request.Turn is not null && request.At == ReadPoint.Latest && Turns() is { IsIdle: false } turns
                ? turns.GetAsync(request, get, token)
                : get(request, token));
        Read(DataMethod.Scan, Scan);
        Read(DataMethod.GetTables, GetTables);
        Read(DataMethod.GetStatistics, GetStatistics);
        Read(DataMethod.Select, Select);
        Read(DataMethod.Query, Query);
        Read(DataMethod.Sample, Sample);
        Read(DataMethod.ReadSequence, ReadSequence);

        Turnstiles Turns() => serviceAt(ReadPoint.Latest).Turnstiles;

        ValueTask<SubmitReply> SubmitAsync(SubmitRequest request, CancellationToken token) =>
            serviceAt(ReadPoint.Latest).SubmitAsync(request, token);

        Func<TRequest, CancellationToken, ValueTask<TReply>> Read<TRequest, TReply>(
            ReadMethod<TRequest, TReply> method, Func<DataService, TRequest, TReply> run)
            where TRequest : IWireMessage<TRequest>
            where TReply : IWireMessage<TReply>
        {
            var read = new MeteredRead<TRequest, TReply>(run, method.Runs, method.SizeOf) { OnlyTableOf = method.OnlyTableOf };
            handlers.Set(method, ServeAsync);
            return ServeAsync;

            ValueTask<TReply> ServeAsync(TRequest request, CancellationToken token)
            {
                var at = method.PointOf(request);
                return serviceAt(at).ReadAsync(at, read, request, token);
            }
        }
    }

    private static GetReply Get(DataService node, GetRequest request)
    {
        RequestChecks.Check(request, node.Limits);
        var (version, rows) = node.Store.Get(request.At, request.Table, request.Keys);
        return new GetReply(node.Stamp(version), rows);
    }

    private static ScanReply Scan(DataService node, ScanRequest request)
    {
        RequestChecks.Check(request);
        var (version, rows, unread) = node.Store.Scan(request);
        return new ScanReply(node.Stamp(version), rows.Project(request.ColumnIds), unread);
    }

    private static CatalogReply GetTables(DataService node, CatalogRequest request)
    {
        var (version, tables) = node.Store.GetTables(request.At, request.Name);
        return OlderClients.Filter(request, new CatalogReply(node.Stamp(version), tables));
    }

    private static StatisticsReply GetStatistics(DataService node, CatalogRequest request)
    {
        var (version, table) = node.Store.GetStatistics(request.At, request.Name ?? throw RequestChecks.Invalid("Name a table."));
        return new StatisticsReply(node.Stamp(version), table);
    }

    private static SelectReply Select(DataService node, SelectRequest request)
    {
        var page = node.Store.Select(request);
        return page with { Stamp = node.Stamp(page.Stamp.Version) };
    }

    private static QueryReply Query(DataService node, QueryRequest request)
    {
        var page = node.Store.Query(request);
        return page with { Stamp = node.Stamp(page.Stamp.Version) };
    }

    private static SampleReply Sample(DataService node, SampleRequest request)
    {
        RequestChecks.Check(request.Scan);
        var (version, (rows, population)) =
            node.Store.Read(request.Scan.At, snapshot => (snapshot.Version, RowSampler.Draw(snapshot, request)));
        return new SampleReply(node.Stamp(version), rows.Project(request.Scan.ColumnIds), population);
    }

    private static SequenceReply ReadSequence(DataService node, SequenceRequest request)
    {
        var reply = node.Store.Read(request.At, snapshot => new SequenceReader(snapshot, request).Read());
        return reply with { Stamp = node.Stamp(reply.Stamp.Version) };
    }
}
