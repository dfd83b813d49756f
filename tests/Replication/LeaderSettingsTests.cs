namespace ClusterDb.Replication.Tests;

public sealed class LeaderSettingsTests
{
    private static readonly TimeSpan Never = TimeSpan.FromHours(1);

    [Fact]
    public async Task Without_a_window_a_lone_command_goes_at_once_and_those_behind_it_share_an_entry()
    {
        await using var group = new TestGroup(1, 1);
        var (leader, peer) = await StartAsync(group);
        var start = peer.HoldsUpTo = leader.Log.LastIndex;

        var commits = Enumerable.Range(0, 50).Select(i => leader.SubmitAsync($"{i}")).ToList();
        Assert.Equal(start + 1, leader.Log.LastIndex);
        peer.HoldsUpTo = long.MaxValue;

        Assert.Equal(Enumerable.Range(0, 50).Select(i => $"{i + 1}:{i}"), await Task.WhenAll(commits));
        Assert.Equal(start + 2, leader.Log.LastIndex);
    }

    [Fact]
    public async Task A_sizeable_batch_overlaps_the_one_before_it_but_a_third_waits()
    {
        await using var group = new TestGroup(1, 1);
        var (leader, peer) = await StartAsync(group);
        var start = peer.HoldsUpTo = leader.Log.LastIndex;

        var commits = Enumerable.Range(0, 200).Select(i => leader.SubmitAsync($"{i}")).ToList();
        Assert.Equal((start, start + 2), (leader.CommitIndex, leader.Log.LastIndex));
        peer.HoldsUpTo = long.MaxValue;

        Assert.Equal(Enumerable.Range(0, 200).Select(i => $"{i + 1}:{i}"), await Task.WhenAll(commits));
        Assert.Equal(start + 3, leader.Log.LastIndex);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    public async Task Commits_go_on_through_a_spared_follower_when_the_disk_of_the_other_hangs(int hung)
    {
        await using var group = new TestGroup(1, 1, 1);
        var peers = group.ScriptFrom(1);
        await group.StartAsync(0);
        var leader = await group.LeaderAsync();
        for (var i = 1; i <= 200; i++)
        {
            peers[hung].SyncsUpTo = i == 100 ? leader.Log.LastIndex : peers[hung].SyncsUpTo;
            Assert.Equal($"{i}:x", await leader.SubmitAsync("x"));
        }

        await Wait.UntilAsync(() => peers[1 - hung].Appends.Any(append => append.CommitIndex == leader.Log.LastIndex));
    }

    [Theory]
    [InlineData(0, 3)]
    [InlineData(25, 0)]
    public async Task A_window_closes_at_its_length_or_size(int bytes, int commands)
    {
        await using var group = new TestGroup(1)
        {
            Configure = options => options with { Window = new WindowLimits(bytes, commands, Never) },
        };
        var leader = await group.StartAllAsync();
        var start = leader.Log.LastIndex;

        Task<string>[] early = [leader.SubmitAsync("ten bytes."), leader.SubmitAsync("ten bytes.")];
        Assert.Equal(start, leader.Log.LastIndex);
        await Task.WhenAll([.. early, leader.SubmitAsync("ten bytes.")]);

        Assert.Equal(start + 1, leader.Log.LastIndex);
    }

    [Fact]
    public async Task A_window_that_does_not_fill_closes_after_its_wait()
    {
        var window = new WindowLimits(0, 1000, TimeSpan.FromMilliseconds(500));
        await using var group = new TestGroup(1) { Configure = options => options with { Window = window } };
        var leader = await group.StartAllAsync();
        var start = leader.Log.LastIndex;

        Assert.Equal(["1:a", "2:b"], await Task.WhenAll(leader.SubmitAsync("a"), leader.SubmitAsync("b")));
        Assert.Equal(start + 1, leader.Log.LastIndex);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task Entries_leave_before_the_leaders_sync_only_with_early_send(bool early)
    {
        await using var group = new TestGroup(1, 1) { Configure = options => options with { EarlySend = early } };
        var (leader, peer) = await StartAsync(group);
        Task<string> unsynced;
        using (new StalledDisk(leader.Log))
        {
            unsynced = leader.SubmitAsync("unsynced");
            await peer.HeartbeatsAsync(3);

            Assert.Equal(leader.Log.SyncedIndex + (early ? 1 : 0), peer.LastIndex);
        }

        Assert.Equal("1:unsynced", await unsynced);
    }

    [Fact]
    public async Task A_leader_that_cannot_commit_turns_callers_away_rather_than_queue_without_end()
    {
        await using var group = new TestGroup(1, 1);
        var (leader, peer) = await StartAsync(group);
        peer.HoldsUpTo = leader.Log.LastIndex;
        var command = new byte[IReplica.MaxCommandBytes];

        var commits = Enumerable.Range(0, 100).Select(_ => leader.Replica.SubmitAsync(command).AsTask()).ToList();

        Assert.Equal(ReplicationFailure.Busy, (await Assert.ThrowsAsync<ReplicationException>(() => commits[^1])).Failure);
        Assert.InRange(leader.Log.BytesBetween(peer.HoldsUpTo, long.MaxValue), 1, 5 << 20);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public async Task The_pool_for_forwarded_requests_opens_on_demand_up_to_its_size(int size)
    {
        var window = new WindowLimits(0, 5000, Never);
        await using var group = new TestGroup(1, 1)
        {
            Configure = options => options with { ForwardPoolSize = size, Window = window },
        };
        var leader = await group.StartAllAsync();
        var follower = group.Running.Single(node => node != leader);
        Assert.Equal(0, follower.Replica.Raft!.ForwardConnections);

        // None is answered until the last fills the window, so the connections are as busy as they can be.
        var commits = new List<Task<string>>();
        foreach (var (count, connections) in new[] { (1, 1), (3000, size) })
        {
            commits.AddRange(Enumerable.Range(0, count).Select(_ => follower.SubmitAsync("x")));
            await Wait.UntilAsync(() => follower.Replica.Raft.ForwardConnections == connections);
        }

        await Task.WhenAll([.. commits, .. Enumerable.Range(0, 5000 - commits.Count).Select(_ => leader.SubmitAsync("x"))]);
        Assert.Equal(size, follower.Replica.Raft.ForwardConnections);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task The_protocol_is_traced_on_request_and_without_users_data(bool trace)
    {
        await using var group = new TestGroup(1, 1) { Configure = options => options with { Trace = trace } };
        await (await group.StartAllAsync()).SubmitAsync("a secret");

        Assert.Equal((trace, trace), (group.Log.Count("Raft Vote") > 0, group.Log.Count("Raft Append") > 0));
        Assert.Equal(0, group.Log.Count("a secret"));
    }

    [Fact]
    public async Task At_the_watermark_only_commands_that_free_space_are_taken()
    {
        await using var group = new TestGroup(1) { Configure = options => options with { MinFreeBytes = long.MaxValue } };
        var leader = await group.StartAllAsync();

        Assert.Equal(ReplicationFailure.DiskFull,
            (await Assert.ThrowsAsync<ReplicationException>(() => leader.SubmitAsync("put"))).Failure);
        Assert.Equal(
            "1:delete"u8.ToArray(), (await leader.Replica.SubmitAsync("delete"u8.ToArray(), freesSpace: true)).ToArray());
        await Task.Yield();
    }

    [Fact]
    public async Task A_leader_that_is_heard_but_cannot_be_called_hands_over()
    {
        await using var group = new TestGroup(1, 1, 1);
        var peers = group.ScriptFrom(1);
        await group.StartAsync(0);
        await group.LeaderAsync();

        Array.ForEach(peers, peer => peer.CallsBack = false);

        await Wait.UntilAsync(
            () => group.Log.Count("its followers cannot connect to it") > 0 && peers[0].Requests.Contains(PeerMethod.Resigned));
    }

    private static async Task<(TestNode Leader, ScriptedPeer Peer)> StartAsync(TestGroup group)
    {
        var peer = group.ScriptFrom(1)[0];
        await group.StartAsync(0);
        return (await group.LeaderAsync(), peer);
    }
}
