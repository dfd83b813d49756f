namespace ClusterDb.ProgramTests;

/// <summary>What callers of the SDK's protocol can make a server hold.</summary>
public sealed class ProtocolMemoryTests
{
    [Fact]
    public async Task Many_callers_put_and_get_the_largest_rows_through_every_node()
    {
        const int Writers = 12;

        // A busy test machine can stall any node for a second.
        using var cluster = new ProcessCluster([.. MeasuredNodes.Flags, "--election-timeout", "3s"]);
        Array.ForEach(cluster.Nodes, node => node.Cap());
        await cluster.StartAsync();
        var term = await TermAsync();
        var blob = Blob.Of(0, MeasuredNodes.RowBytes);
        var callers = await Task.WhenAll(Enumerable.Range(0, 32).Select(i => cluster.Nodes[i % 3].ConnectAsync()));
        var tables = await Task.WhenAll(callers.Select(db => db.CreateTableAsync<Blob>("blobs")));

        await Task.WhenAll(tables.Take(Writers).Select((table, id) => table.PutAsync(blob with { Id = id }).AsTask()));
        await Task.WhenAll(tables.Select(async (table, i) =>
        {
            var read = await table.GetAsync(i % Writers);
            Assert.True(blob.Data.AsSpan().SequenceEqual(read!.Data));
        }));

        Array.ForEach(callers, db => db.Dispose());
        Assert.Equal(term, await TermAsync());
        Array.ForEach(cluster.Nodes, node => node.AssertWithinBound());

        async Task<long> TermAsync() =>
            (await cluster.Nodes[0].Http.GetAsync("/v1/status")).Json().GetProperty("term").GetInt64();
    }

    [Fact]
    public async Task Callers_that_never_read_or_never_finish_hold_little_and_keep_nobody_out()
    {
        using var node = new NodeProcess();
        await node.StartMeasuredAsync();
        using var db = await node.ConnectAsync();
        var table = await db.CreateTableAsync<Blob>("blobs");
        var before = await table.PutAsync(Blob.Of(2, 10));
        var version = await table.PutAsync(Blob.Of(1, MeasuredNodes.RowBytes));
        var (at, blobs) = (ReadPoint.Latest, table.Handle.Description.Ref);
        var key = ((RowKey)1).Encode(table.Handle.Description.Layout, DataLimits.Default);
        var everything = new SelectQuery(table.Handle.Description) { Outputs = RowRead.Whole(source: 0) };
        byte[][] reads =
        [
            Request(DataMethod.Get, new GetRequest(at, blobs, [key])),
            Request(DataMethod.Scan, new ScanRequest(at, blobs, KeyRange.All, false, 10, 1 << 20)),
            Request(DataMethod.Query, new QueryRequest(at, blobs, new byte[] { 1, 0 }, []) { Wanted = 10, PageRows = 10 }),
            Request(DataMethod.Select, new SelectRequest(at, [blobs]) { Query = SelectEncoding.Encode(everything) }),
            Request(HistoryMethod.Watch, new WatchRequest(null, blobs, KeyRange.All, new(before), WaitMs: 0)),
            Request(HistoryMethod.GetRowHistory, new RowHistoryRequest(blobs, key, Before: 0)),
            Request(AdminMethod.ReadBackup, new BackupRequest(IsFull: true, version, version, new(BackupSection.Image))),
        ];
        var hello = Encode(FrameKind.Hello, Frame.ProtocolVersion, [(byte)ConnectionRole.Client]);
        var unfinished = Encode(FrameKind.Request, DataMethod.Submit.Number, new byte[Command.MaxBytes])[..(32 << 10)];

        var callers = await Task.WhenAll(Enumerable.Range(0, 120).Select(i => RawSocket.OpenAsync(
            node.Address,
            hello,
            i < 60 ? unfinished : [.. Enumerable.Repeat(reads[i % reads.Length], 100).SelectMany(read => read)])));
        await node.Program.SaysAsync("it does not read its replies");

        Assert.Equal(10, (await table.GetAsync(2))!.Data.Length);
        Assert.Equal(MeasuredNodes.RowBytes, (await table.GetAsync(1))!.Data.Length);
        await table.PutAsync(Blob.Of(3, MeasuredNodes.RowBytes));
        await node.Program.SaysAsync("it has stalled in the midst of a request");
        node.AssertWithinBound();
        Array.ForEach(callers, caller => caller.Dispose());
    }

    private static byte[] Request<T>(Method method, T message)
        where T : IWireMessage<T> => Encode(FrameKind.Request, method.Number, Wire.Encode(message).Span);

    private static byte[] Encode(FrameKind kind, ushort method, ReadOnlySpan<byte> body)
    {
        byte[] frame = [.. new byte[Frame.HeaderBytes], .. body];
        Frame.Seal(frame, kind, id: 1, method);
        return frame;
    }
}
