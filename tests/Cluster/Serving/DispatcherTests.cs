namespace ClusterDb.Cluster.Tests.Serving;

public sealed class DispatcherTests : IAsyncDisposable
{
    private readonly ServingRig _rig = new();

    public ValueTask DisposeAsync() => _rig.DisposeAsync();

    [Fact]
    public async Task Every_declared_method_has_a_number_of_its_own_and_a_handler()
    {
        using var folder = new TempFolder();
        await using var node = await ClusterNode.StartAsync(folder.Path);
        var methods = DeclaredMethods.OfClients.Where(each => each.Name != "DataMethod.Stage").ToList();

        Assert.Contains(methods, each => each.Name == "AdminMethod.ReadBackup");
        Assert.Distinct(methods.Select(each => each.Method.Number));
        Assert.Empty(methods.Where(each => !node.Handlers.Clients.Serves(each.Method)).Select(each => each.Name));
    }

    [Fact]
    public async Task Every_data_method_is_answered()
    {
        var (outcome, leaderId) = await CallAsync(DataMethod.Submit, new SubmitRequest(_rig.Put("a").Record));
        var stamp = new ReplyStamp(outcome.Version, leaderId);
        var get = _rig.Get(ReadPoint.Latest, "a");
        var many = get with { Keys = [.. Enumerable.Repeat(get.Keys[0], 100)] };

        Assert.Equal(stamp, await CallAsync(DataMethod.GetVersion, new VersionRequest(ReadPoint.Latest)));
        Assert.Equal(outcome.Version, (await CallAsync(DataMethod.Get, get)).Rows.Single().Version);
        Assert.Equal(100, (await CallAsync(DataMethod.Get, many)).Rows.Length);
        Assert.False((await CallAsync(DataMethod.Scan, Scan(maxRows: 5))).Rows.Bytes.IsEmpty);
        Assert.Single((await CallAsync(DataMethod.GetTables, new CatalogRequest(ReadPoint.Local, null))).Tables);
        var greedy = new SampleRequest(Scan(int.MaxValue) with { ColumnIds = [9, -1] }, Seed: int.MinValue);
        Assert.Equal(1, (await CallAsync(DataMethod.Sample, greedy)).Population);
        Assert.Equal(outcome.Version, (await CallAsync<StatusReply>(DataMethod.GetStatus.Number, default)).Status.Version);
    }

    [Fact]
    public async Task A_bad_request_gets_an_error_and_harms_nothing()
    {
        (ushort Method, ReadOnlyMemory<byte> Body)[] requests =
        [
            (999, default), (DataMethod.Get.Number, new byte[] { 0xDD, 0x7F, 0xFF, 0xFF, 0xFF }),
            (DataMethod.Scan.Number, Wire.Encode(Scan(maxRows: 0))),
            (DataMethod.Sample.Number, Wire.Encode(new SampleRequest(Scan(maxRows: -1), Seed: 0))),
        ];
        foreach (var (method, body) in requests)
        {
            var error = await Assert.ThrowsAsync<ClusterDbException>(() => CallAsync<ScanReply>(method, body));
            Assert.Equal(ErrorCode.InvalidRequest, error.Code);
        }

        Assert.Null(_rig.Failure);
    }

    [Fact]
    public async Task A_long_scan_leaves_the_thread_that_received_it()
    {
        Thread? scanning = null;
        _rig.Barrier = () => Task.FromResult(scanning = Thread.CurrentThread);
        var (receiving, call) = await Task.Factory.StartNew(
            () => (Thread.CurrentThread, CallAsync(DataMethod.Scan, Scan(maxRows: 500))),
            CancellationToken.None,
            TaskCreationOptions.LongRunning,
            TaskScheduler.Default);
        await call;
        Assert.NotSame(receiving, scanning ?? receiving);
    }

    private ScanRequest Scan(int maxRows) =>
        new(ReadPoint.Latest, _rig.Table.Ref, KeyRange.All, Descending: false, maxRows, MaxBytes: 1000);

    private Task<TReply> CallAsync<TRequest, TReply>(Method<TRequest, TReply> method, TRequest request)
        where TRequest : IWireMessage<TRequest>
        where TReply : IWireMessage<TReply> => CallAsync<TReply>(method.Number, Wire.Encode(request));

    private async Task<T> CallAsync<T>(ushort method, ReadOnlyMemory<byte> body)
        where T : IWireMessage<T>
    {
        var reply = new ByteWriter();
        (await _rig.Handlers.ForConnection().HandleAsync(method, body, default)).WriteTo(reply);
        return Wire.Decode<Answer<T>>(reply.Memory).GetOrThrow();
    }
}
