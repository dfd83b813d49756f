using ClusterDb.Replication;

namespace ClusterDb.Cluster.Tests.Serving;

public sealed class DataServiceTests : IAsyncDisposable
{
    private readonly ServingRig _rig =
        new(new DataLimits { MaxKeyBytes = 20, MaxRowBytes = 500_000, MaxTransactionBytes = 400_000 });

    public ValueTask DisposeAsync() => _rig.DisposeAsync();

    [Fact]
    public async Task Only_reads_that_may_be_ahead_of_this_node_wait_for_a_barrier()
    {
        var (barrier, version) = (new TaskCompletionSource(), _rig.Store.Version);
        _rig.Barrier = () => barrier.Task;
        Task<GetReply> Get(ReadPoint at) => _rig.Handlers.CallAsync(DataMethod.Get, _rig.Get(at, "a"), default).AsTask();
        var (latest, ahead, beyond) = (Get(ReadPoint.Latest), Get(ReadPoint.At(version + 1)), Get(ReadPoint.At(version + 2)));

        Assert.Equal(new ReplyStamp(version, LeaderId: 2), (await Get(ReadPoint.Local)).Stamp);
        Assert.False((await Get(ReadPoint.At(version))).Rows[0].Exists);
        _rig.Apply(_rig.Put("a").Record);
        barrier.SetResult();

        var replies = await Task.WhenAll(latest, ahead);
        Assert.All(replies, reply => Assert.Equal((version + 1, version + 1), (reply.Stamp.Version, reply.Rows[0].Version)));
        Assert.Equal(ErrorCode.VersionNotReached, (await Assert.ThrowsAsync<ClusterDbException>(() => beyond)).Code);
    }

    [Fact]
    public async Task A_wait_for_a_barrier_can_be_cancelled()
    {
        using var cancel = new CancellationTokenSource();
        _rig.Barrier = () => new TaskCompletionSource().Task;
        var read = _rig.Handlers.CallAsync(DataMethod.GetVersion, new(ReadPoint.Latest), cancel.Token).AsTask();
        await cancel.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => read);
    }

    [Theory]
    [InlineData((byte)ReplicationFailure.NoQuorum, ErrorCode.NoQuorum, ErrorCode.NoQuorum)]
    [InlineData((byte)ReplicationFailure.Unavailable, ErrorCode.Unavailable, ErrorCode.Unavailable)]
    [InlineData((byte)ReplicationFailure.Busy, ErrorCode.Busy, ErrorCode.Busy)]
    [InlineData((byte)ReplicationFailure.DiskFull, ErrorCode.DiskFull, ErrorCode.DiskFull)]
    [InlineData((byte)ReplicationFailure.Unknown, ErrorCode.OutcomeUnknown, ErrorCode.Unavailable)]
    public async Task Failures_of_replication_keep_their_meaning_and_their_words(
        byte failure, ErrorCode ofCommit, ErrorCode ofRead)
    {
        _rig.Refusal = new ReplicationException((ReplicationFailure)failure, "words");
        _rig.Barrier = () => Task.FromException(_rig.Refusal);
        var commit = await RefusalOfAsync(_rig.Put("a").Record);
        var read = await Assert.ThrowsAsync<ClusterDbException>(
            async () => await _rig.Handlers.CallAsync(DataMethod.GetVersion, new(ReadPoint.Latest), default));
        Assert.Equal((ofCommit, "words", ofRead, "words"), (commit.Code, commit.Message, read.Code, read.Message));
    }

    [Fact]
    public async Task What_is_not_admitted_never_reaches_the_log()
    {
        Assert.Contains("MaxKeyBytes", (await RefusalOfAsync(_rig.Put(new string('k', 30)).Record)).Message);
        Assert.Contains("MaxRowBytes", (await RefusalOfAsync(_rig.Put("a", 600_000).Parts.First())).Message);
        Assert.Contains("MaxTransactionBytes", (await RefusalOfAsync(_rig.Put("a", 450_000).Parts.First())).Message);
        ReadOnlyMemory<byte>[] invalid =
            [Store.CleanCommand(1), new byte[] { 99, 5, 0, 0, 0 }, new byte[] { 1, 5, 0, 0, 0 }, default];
        await Assert.AllAsync(
            invalid, async command => Assert.Equal(ErrorCode.InvalidRequest, (await RefusalOfAsync(command)).Code));
        Assert.Empty(_rig.Submitted);
    }

    [Fact]
    public async Task Deletes_and_drops_count_as_freeing_space()
    {
        var delete = new CommitBuilder(DataLimits.Default);
        delete.Delete(_rig.Table.Ref, _rig.Table.Layout.EncodeKey("a"));
        EncodedCommit[] commits =
        [
            _rig.Put("a"),
            delete.Build(CommitId.New(), 1),
            new DropTableCommand("t").Build(CommitId.New(), 1),
            new CreateTableCommand("t", _rig.Table.Schema, IfMissing: false).Build(CommitId.New(), 1),
        ];
        foreach (var commit in commits)
        {
            Assert.True((await _rig.Service.SubmitAsync(new(commit.Record), default)).Outcome.Succeeded);
        }

        Assert.Equal([false, true, true, false], _rig.Submitted);
    }

    [Fact]
    public async Task Damage_met_by_a_read_stops_the_node_and_sends_the_client_elsewhere()
    {
        for (var i = 0; i < 400; i++)
        {
            _rig.Apply(_rig.Put($"row{i}", 1000).Record);
        }

        _rig.Store.Flush();
        foreach (var path in Directory.GetFiles(_rig.Folder, "*.sst", SearchOption.AllDirectories))
        {
            using var file = File.OpenHandle(path, access: FileAccess.Write, share: FileShare.ReadWrite);
            RandomAccess.Write(file, "damage"u8, fileOffset: 20);
        }

        var error = await Assert.ThrowsAsync<ClusterDbException>(
            async () => await _rig.Handlers.CallAsync(DataMethod.Get, _rig.Get(ReadPoint.Local, "row0"), default));
        Assert.Equal((ErrorCode.Damaged, ErrorKind.NotCommitted), (error.Code, error.Kind));
        Assert.IsType<InvalidDataException>(_rig.Failure);
        Assert.Equal(ErrorCode.Damaged, (await RefusalOfAsync(_rig.Put("a").Record)).Code);
    }

    private Task<ClusterDbException> RefusalOfAsync(ReadOnlyMemory<byte> command) =>
        Assert.ThrowsAsync<ClusterDbException>(async () => await _rig.Service.SubmitAsync(new(command), default));
}
