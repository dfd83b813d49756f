namespace ClusterDb.Replication.Tests;

public sealed class SnapshotTests
{
    private const int LogBytes = 64 << 10;

    [Fact]
    public async Task The_log_stays_bounded_and_a_restart_replays_only_its_end()
    {
        await using var group = SmallLogs(1);
        var node = await group.StartAllAsync();
        await WriteAsync(node, 600);

        await Wait.UntilAsync(() => Directory.GetFiles(node.Folder.LogPath, "*.log").Length <= 10);
        await group.CrashAsync(0);
        node = await group.StartAsync(0);

        Assert.InRange(node.Log.BytesBetween(node.Machine.AppliedIndex, long.MaxValue), 0, LogBytes);
        await group.LeaderAsync();
        Assert.Equal(600, node.Machine.Items.Count);
    }

    [Fact]
    public async Task A_node_far_behind_gets_one_snapshot_and_the_log_that_was_written_meanwhile()
    {
        await using var group = SmallLogs(1, 1, 1);
        var (leader, behind) = await LeaveOneBehindAsync(group);
        var (taken, release) = (new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously),
            new TaskCompletionSource());
        var node = await group.StartAsync(behind, machine => machine.AfterInstall = () =>
        {
            taken.TrySetResult();
            release.Task.Wait(Wait.Limit);
        });

        // Several times the log's usual size, while the transfer is not over.
        await taken.Task.WaitAsync(Wait.Limit);
        await WriteAsync(leader, 200);
        release.SetResult();

        await Wait.UntilAsync(() => node.Machine.Items.SequenceEqual(leader.Machine.Items));
        Assert.Equal(1, group.Log.Count("Sending node"));
        await Wait.UntilAsync(() => group.Running.All(each => !Directory.Exists(each.Folder.SnapshotsPath)
            || Directory.GetDirectories(each.Folder.SnapshotsPath).Length == 0));
    }

    [Fact]
    public async Task The_log_is_kept_within_a_bound_for_a_follower_that_answers_but_has_no_room_just_now()
    {
        await using var group = new TestGroup(1, 1, 1);
        group.Configure = options => options with { LogBytes = LogBytes, ElectionTimeout = TimeSpan.FromSeconds(3) };
        var slow = group.ScriptFrom(1)[0];
        await group.StartAsync(0);
        var leader = await group.LeaderAsync();
        await WriteAsync(leader, 40);
        await Wait.UntilAsync(() => slow.LastIndex == leader.Log.LastIndex);
        var held = slow.HoldsUpTo = slow.LastIndex;

        await WriteAsync(leader, 200);
        await Wait.UntilAsync(() => leader.Log.Base.Index > 0);
        await slow.HeartbeatsAsync(5);
        Assert.InRange(leader.Log.Base.Index, 1, held);

        await WriteAsync(leader, 400);
        await Wait.UntilAsync(() => leader.Log.Base.Index > held);
    }

    [Fact]
    public async Task A_transfer_goes_on_from_where_it_stopped_after_the_receiver_restarts()
    {
        await using var group = SmallLogs(1, 1, 1);
        var sender = group.ScriptFrom(1, peer => peer.Grants = false)[0];
        var node = await group.StartAsync(0);
        await group.ConnectedAsync(0);
        using var temp = new TempFolder();
        var source = new ListMachine(temp.Path);
        source.Apply(1, 0, ["from the snapshot"u8.ToArray()], new ReadOnlyMemory<byte>[1]);
        source.Flush();
        var bytes = File.ReadAllBytes(temp["list"]);
        var offer = new SnapshotOffer(
            1, Guid.NewGuid(), new LogBase(1, 1, node.Log.Membership), [new SnapshotFile("list", bytes.Length)]);
        Task<SnapshotReply> Send(PeerMethod method, IPayload message) =>
            sender.CallAsync(group.AddressOf(0), method, message, SnapshotReply.Format);
        await Send(PeerMethod.OfferSnapshot, offer);
        await Send(PeerMethod.SnapshotChunk, new SnapshotChunk(offer.Id, 0, 0, bytes.AsMemory(0, 20)));

        await group.CrashAsync(0);
        node = await group.StartAsync(0);

        Assert.Equal(new SnapshotReply(SnapshotStep.Send, 0, Offset: 20), await Send(PeerMethod.OfferSnapshot, offer));
        await Send(PeerMethod.SnapshotChunk, new SnapshotChunk(offer.Id, 0, 20, bytes.AsMemory(20)));
        await Wait.UntilAsync(async () => (await Send(PeerMethod.OfferSnapshot, offer)).Step == SnapshotStep.Done);
        Assert.Equal(["from the snapshot"], node.Machine.Items);
    }

    [Fact]
    public async Task A_crash_between_replacing_the_state_and_the_log_is_completed_at_the_next_start()
    {
        await using var group = SmallLogs(1, 1, 1);
        var (leader, behind) = await LeaveOneBehindAsync(group);
        var node = await group.StartAsync(
            behind, machine => machine.AfterInstall = () => throw new IOException("The power goes here."));
        await node.Replica.Failure.WaitAsync(Wait.Limit);
        await group.CrashAsync(behind);

        node = await group.StartAsync(behind);

        Assert.Equal((node.Machine.AppliedIndex, null), (node.Log.Base.Index, node.Folder.State.Installing));
        await leader.SubmitAsync("after");
        await Wait.UntilAsync(() => node.Machine.Items.SequenceEqual(leader.Machine.Items));
    }

    [Fact]
    public async Task A_damaged_snapshot_is_not_installed_and_stops_the_node_that_made_it()
    {
        await using var group = SmallLogs(1, 1, 1);
        var (leader, behind) = await LeaveOneBehindAsync(group);
        leader.Machine.AfterCheckpoint = file => Tamper.FlipBit(file, 1000);
        var items = leader.Machine.Items;

        var node = await group.StartAsync(behind);

        Assert.IsType<InvalidDataException>(await leader.Replica.Failure.WaitAsync(Wait.Limit));
        Assert.Equal(1, group.Log.Count("Threw away a snapshot"));
        await group.CrashAsync(leader.Folder.State.NodeId);
        await Wait.UntilAsync(() => node.Machine.Items.SequenceEqual(items));
    }

    [Fact]
    public async Task A_snapshot_that_does_not_fit_takes_the_room_of_damaged_files_and_otherwise_says_what_it_lacks()
    {
        await using var group = SmallLogs(1, 1, 1);
        var (_, behind) = await LeaveOneBehindAsync(group);
        var setAside = Directory.CreateDirectory(Path.Combine(group.FolderOf(behind), "damaged-1"));
        group.Configure = options => options with { MinFreeBytes = 1L << 60 };

        await group.StartAsync(behind);

        await Wait.UntilAsync(() => group.Log.Count("bytes more than the disk has") > 0);
        Assert.False(Directory.Exists(setAside.FullName));
    }

    private static TestGroup SmallLogs(params int[] ranks) =>
        new(ranks) { Configure = options => options with { LogBytes = LogBytes, MessageBytes = 4096 } };

    private static async Task<(TestNode Leader, int Behind)> LeaveOneBehindAsync(TestGroup group)
    {
        var leader = await group.StartAllAsync();
        var behind = (leader.Folder.State.NodeId + 1) % 3;
        await group.CrashAsync(behind);
        await WriteAsync(leader, 200);
        await Wait.UntilAsync(() => group.Running.All(node => node.Log.Base.Index > 10));
        return (leader, behind);
    }

    private static async Task WriteAsync(TestNode leader, int count)
    {
        for (var i = 0; i < count; i++)
        {
            await leader.SubmitAsync($"{i}".PadRight(1000, 'x'));
        }
    }
}
