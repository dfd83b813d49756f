using System.Reflection;
using ClusterDb.Replication.Raft;
using DotNext.Net.Cluster.Consensus.Raft;

namespace ClusterDb.Replication.Tests;

/// <summary>One test for each way in which DotNext, used as it comes, could lose a commit, misread or stall.</summary>
public sealed class DotNextHazardTests
{
    [Fact]
    public async Task A_follower_acknowledges_only_what_it_has_synced()
    {
        await using var group = new TestGroup(1, 1, 1);
        var leader = group.ScriptFrom(1, peer => peer.Grants = false)[0];
        var follower = await group.StartAsync(0);
        await group.ConnectedAsync(0);
        await leader.AppendAsync(group.AddressOf(0), new(1, 0, 0, 0, [ScriptedPeer.Entry(1, 1, "a")]));
        Task<AppendReply> second;
        using (new StalledDisk(follower.Log))
        {
            second = leader.AppendAsync(group.AddressOf(0), new(1, 1, 1, 0, [ScriptedPeer.Entry(2, 1, "b")]));
            await Wait.UntilAsync(() => follower.Log.LastIndex == 2);

            Assert.Equal(new AppendReply(1, true, Index: 1), await leader.AppendAsync(group.AddressOf(0), new(1, 2, 1, 0, [])));
            Assert.False(second.IsCompleted);
        }

        Assert.Equal(new AppendReply(1, true, Index: 2), await second);
    }

    [Fact]
    public async Task A_followers_read_barrier_makes_the_leader_hear_from_a_quorum()
    {
        await using var group = new TestGroup(1, 1, 1, 1, 1);
        var peers = group.ScriptFrom(2);
        await group.StartAsync(1);
        await group.StartAsync(0);
        var leader = await group.LeaderAsync();
        var follower = group.Running.Single(node => node != leader);
        await follower.BarrierAsync();

        // For all that these two know, the silent three have elected another leader.
        Array.ForEach(peers, peer => peer.AnswersAppends = false);

        await Assert.ThrowsAsync<ReplicationException>(follower.BarrierAsync);
    }

    [Fact]
    public async Task Reads_that_keep_coming_go_on_when_the_follower_that_confirmed_them_falls_silent()
    {
        await using var group = new TestGroup(1, 1, 1);
        var peers = group.ScriptFrom(1);
        await group.StartAsync(0);
        var leader = await group.LeaderAsync();
        var before = Array.ConvertAll(peers, peer => peer.Appends.Count);

        for (var read = 0; read < 200; read++)
        {
            if (read == 100)
            {
                peers.Index().MaxBy(peer => peer.Item.Appends.Count - before[peer.Index]).Item.AnswersAppends = false;
            }

            await leader.BarrierAsync();
        }

        Array.ForEach(peers, peer => peer.AnswersAppends = false);
        await Assert.ThrowsAsync<ReplicationException>(leader.BarrierAsync);
    }

    [Fact]
    public async Task A_leader_serves_no_read_before_it_has_committed_in_its_own_term()
    {
        await using var group = new TestGroup(1, 1, 1);
        var peers = group.ScriptFrom(1, peer => peer.HoldsUpTo = 0);
        var node = await group.StartAsync(0);
        await Wait.UntilAsync(() => node.Replica.IsLeader && node.Replica.Status.HasQuorum);

        var barrier = node.BarrierAsync();
        await peers[0].HeartbeatsAsync(10);
        Assert.False(barrier.IsCompletedSuccessfully);

        peers[0].HoldsUpTo = long.MaxValue;
        await barrier;
    }

    [Fact]
    public async Task Replies_that_cover_part_of_the_log_never_commit_what_a_minority_holds()
    {
        await using var group = new TestGroup(1, 1, 1, 1, 1);
        group.Configure = options =>
            options with { Window = new WindowLimits(0, Commands: 1, TimeSpan.Zero), MessageEntries = 1 };
        var peers = group.ScriptFrom(1);
        await group.StartAsync(0);
        var leader = await group.LeaderAsync();
        var start = leader.Log.LastIndex;
        (peers[1].HoldsUpTo, peers[2].HoldsUpTo, peers[3].HoldsUpTo) = (start + 1, start, start);

        Task<string>[] commits = [leader.SubmitAsync("on three"), leader.SubmitAsync("on two")];
        await Wait.UntilAsync(() => peers[0].LastIndex == start + 2 && peers[1].LastIndex == start + 1);
        await peers[0].HeartbeatsAsync(10);
        Assert.InRange(leader.CommitIndex, start, start + 1);

        peers[3].HoldsUpTo = long.MaxValue;
        Assert.Equal(["1:on three", "2:on two"], await Task.WhenAll(commits));
    }

    [Fact]
    public async Task A_leader_counts_itself_only_after_its_own_sync_and_resigns_if_its_disk_stalls()
    {
        await using var group = new TestGroup(1, 1, 1);
        var peers = group.ScriptFrom(1);
        await group.StartAsync(0);
        var leader = await group.LeaderAsync();
        peers[1].HoldsUpTo = leader.Log.LastIndex;
        using var disk = new StalledDisk(leader.Log);
        var committed = leader.CommitIndex;

        var error = await Assert.ThrowsAsync<ReplicationException>(
            () => leader.SubmitAsync("on one follower and in the leader's memory"));

        Assert.Equal(ReplicationFailure.Unknown, error.Failure);
        Assert.Equal((committed, committed + 1), (leader.CommitIndex, peers[0].LastIndex));
        await Wait.UntilAsync(() => peers[0].Requests.Contains(PeerMethod.Resigned));
        Assert.Equal(1, group.Log.Count("its disk has stalled"));
    }

    [Fact]
    public async Task A_late_duplicate_of_an_append_cuts_nothing_off()
    {
        await using var group = new TestGroup(1, 1, 1);
        var leader = group.ScriptFrom(1, peer => peer.Grants = false)[0];
        var follower = await group.StartAsync(0);
        await group.ConnectedAsync(0);
        var first = new AppendRequest(1, 0, 0, 0, [ScriptedPeer.Entry(1, 1, "a")]);
        await leader.AppendAsync(group.AddressOf(0), first);
        await leader.AppendAsync(group.AddressOf(0), new(1, 1, 1, 0, [ScriptedPeer.Entry(2, 1, "b")]));

        Assert.Equal(new AppendReply(1, true, Index: 1), await leader.AppendAsync(group.AddressOf(0), first));

        Assert.True((await leader.AppendAsync(group.AddressOf(0), new(1, 2, 1, CommitIndex: 2, []))).Accepted);
        await Wait.UntilAsync(() => follower.Machine.Items.SequenceEqual(["a", "b"]));
    }

    [Fact]
    public async Task A_lone_member_raises_its_term_at_every_start()
    {
        await using var group = new TestGroup(1);
        var term = (await group.StartAllAsync()).Replica.Status.Term;
        await group.CrashAsync(0);

        Assert.Equal(term + 1, (await group.StartAllAsync()).Replica.Status.Term);
    }

    [Fact]
    public async Task A_node_starts_with_the_membership_in_its_log_even_if_it_never_applied_it()
    {
        await using var group = new TestGroup(1);
        await using var joiner = new TestGroup(1, 1)
        {
            Configure = options => options with { Founders = [], Seeds = [group.AddressOf(0)] },
        };
        var first = await group.StartAllAsync();
        var second = await joiner.StartAsync(1);
        await Wait.UntilAsync(() => second.IsReady);
        await Task.WhenAll(group.CrashAsync(0), joiner.CrashAsync(1));

        // As after a power loss, it does not know what was committed.
        File.Delete(Path.Combine(group.FolderOf(0), "log", "committed"));
        first = await group.StartAsync(0);

        Assert.Equal(0, first.Machine.AppliedIndex);
        Assert.Equal(ReplicationFailure.NoQuorum,
            (await Assert.ThrowsAsync<ReplicationException>(() => first.SubmitAsync("alone"))).Failure);
    }

    [Fact]
    public async Task A_caller_is_never_given_the_outcome_of_the_entry_that_replaced_its_own()
    {
        await using var group = new TestGroup(1, 1, 1);
        var peers = group.ScriptFrom(1);
        await group.StartAsync(0);
        var old = await group.LeaderAsync();
        var (index, term) = (old.Log.LastIndex, old.Replica.Status.Term);
        Array.ForEach(peers, peer => (peer.HoldsUpTo, peer.Grants) = (index, false));
        var lost = old.SubmitAsync("lost");
        await Wait.UntilAsync(() => old.Log.SyncedIndex == index + 1);

        await peers[0].AppendAsync(
            group.AddressOf(0), new(term + 1, index, term, index + 1, [ScriptedPeer.Entry(index + 1, term + 1, "other")]));

        Assert.Equal(ReplicationFailure.Unknown, (await Assert.ThrowsAsync<ReplicationException>(() => lost)).Failure);
        await Wait.UntilAsync(() => old.Machine.Items.SequenceEqual(["other"]));
        Assert.Null(old.Log.AppendAsLeader(term, next => ScriptedPeer.Entry(next, term, "from a stale term")));
    }

    [Theory]
    [InlineData(3, 1 << 20)]
    [InlineData(100, 500)]
    public async Task Catch_up_goes_in_messages_of_bounded_count_and_size(int entries, int bytes)
    {
        await using var group = new TestGroup(1, 1, 1);
        group.Configure = options => options with { MessageEntries = entries, MessageBytes = bytes };
        var peers = group.ScriptFrom(1);
        peers[1].HoldsUpTo = 1;
        await group.StartAsync(0);
        var leader = await group.LeaderAsync();
        for (var i = 0; i < 30; i++)
        {
            await leader.SubmitAsync(new string('x', 100));
        }

        peers[1].HoldsUpTo = long.MaxValue;
        await Wait.UntilAsync(() => peers[1].LastIndex == leader.Log.LastIndex);

        Assert.Equal(3, peers[1].Appends.Max(request => request.Entries.Count));
        Assert.All(peers[1].Appends, request => Assert.InRange(request.Entries.Sum(entry => entry.Bytes.Length), 0, bytes));
    }

    [Fact]
    public async Task A_member_that_never_answers_holds_up_neither_an_election_nor_heartbeats()
    {
        await using var group = new TestGroup(1, 1, 1);
        var peers = group.ScriptFrom(1);
        (peers[1].Grants, peers[1].AnswersAppends) = (null, false);
        await group.StartAsync(0);

        var leader = await group.LeaderAsync();

        Assert.Equal("1:a", await leader.SubmitAsync("a"));
        await peers[0].HeartbeatsAsync(30);
        Assert.True(leader.Replica.IsLeader);
    }

    [Fact]
    public async Task A_round_does_not_wait_for_a_hung_disk_once_another_follower_has_caught_up()
    {
        await using var group = new TestGroup(1, 1, 1);
        var peers = group.ScriptFrom(1);
        await group.StartAsync(0);
        var leader = await group.LeaderAsync();
        await group.ConnectedAsync(0);
        var hung = leader.Replica.Raft!.Node.Links.Find(2)!.Session!.Connection;
        peers[0].HoldsUpTo = peers[1].SyncsUpTo = leader.Log.LastIndex;

        _ = leader.SubmitAsync("a");
        await peers[0].HeartbeatsAsync(5);
        peers[0].HoldsUpTo = long.MaxValue;

        await Wait.UntilAsync(() => leader.Machine.Items.Count == 1);
        Assert.True(hung.IsOpen, "The round ended only when the call to the hung follower timed out.");
    }

    [Fact]
    public async Task A_leader_whose_commit_loop_has_died_gives_up_the_leadership()
    {
        await using var group = new TestGroup(1)
        {
            Configure = options => options with { ElectionTimeout = TimeSpan.FromMilliseconds(250) },
        };
        var leader = await group.StartAllAsync();
        var leadership = leader.Replica.Raft!.Engine.Leadership!;
        var state = FieldOf(typeof(RaftCluster<Seat>), "state", leader.Replica.Raft.Engine);
        var loop = (Task)FieldOf(state.GetType(), "heartbeatTask", state);

        // The loop's wait for the sync throws. A no-GC region would end it as well, and those of all other tests with it.
        leader.Log.AbandonWaiters();
        using (new StalledDisk(leader.Log))
        {
            _ = leader.SubmitAsync("a");
            await Wait.UntilAsync(() => loop.IsCompleted);
        }

        await Wait.UntilAsync(() => leadership.HasEnded);
        Assert.NotEqual(0, group.Log.Count("its commit rounds have stopped"));

        static object FieldOf(Type type, string name, object owner) =>
            type.GetField(name, BindingFlags.Instance | BindingFlags.NonPublic)!.GetValue(owner)!;
    }

    [Fact]
    public async Task Asking_for_a_round_too_late_leaves_no_unobserved_exception()
    {
        await using var group = new TestGroup(1, 1, 1);
        group.ScriptFrom(1, peer => peer.Grants = false);
        var follower = await group.StartAsync(0);
        await group.ConnectedAsync(0);
        var unobserved = 0;
        TaskScheduler.UnobservedTaskException += Count;

        follower.Replica.Raft!.Engine.RequestRound();
        GC.Collect();
        GC.WaitForPendingFinalizers();

        TaskScheduler.UnobservedTaskException -= Count;
        Assert.Equal(0, unobserved);

        // Other tests run in this process. Only this exception is never thrown, and so has no trace.
        void Count(object? sender, UnobservedTaskExceptionEventArgs args) =>
            unobserved += args.Exception.InnerException is NotLeaderException { StackTrace: null } ? 1 : 0;
    }

    [Fact]
    public async Task A_candidate_waits_for_votes_that_take_longer_than_the_short_timer()
    {
        await using var group = new TestGroup(1, 1, 1);
        group.ScriptFrom(1, peer => peer.VoteDelay = TimeSpan.FromMilliseconds(400));
        await group.StartAsync(0);

        Assert.Equal("1:a", await (await group.LeaderAsync()).SubmitAsync("a"));
    }

    [Fact]
    public async Task A_candidate_with_a_low_term_and_the_longer_log_is_granted_a_pre_vote()
    {
        await using var group = new TestGroup(1, 1, 1);
        var peer = group.ScriptFrom(1, each => each.Grants = false)[0];
        await group.StartAsync(0);
        await group.ConnectedAsync(0);
        await peer.AskForVoteAsync(group[0], group.AddressOf(0), new VoteRequest(Term: 9, 0, 0));

        var reply = await peer.CallAsync(
            group.AddressOf(0), PeerMethod.PreVote, new VoteRequest(Term: 2, LastIndex: 5, LastTerm: 2), VoteReply.Format);

        Assert.Equal(new VoteReply(9, Granted: true), reply);
    }

    [Fact]
    public async Task A_planned_stop_settles_its_commits_and_tells_the_followers_not_to_wait()
    {
        await using var group = new TestGroup(1, 1, 1);
        var peers = group.ScriptFrom(1);
        await group.StartAsync(0);
        var leader = await group.LeaderAsync();

        var inHand = leader.SubmitAsync("in hand");
        await leader.Replica.StepDownAsync();

        Assert.Equal("1:in hand", await inHand);
        await Wait.UntilAsync(() => peers.All(peer => peer.Requests.Contains(PeerMethod.Resigned)));
    }

    [Fact]
    public async Task A_node_with_several_seats_is_sent_each_entry_once_and_counts_for_all_of_them()
    {
        await using var group = new TestGroup(1, 3, 1, 1, 1);
        var peers = group.ScriptFrom(1, peer => (peer.Grants, peer.AnswersAppends) = (false, false));
        (peers[0].Grants, peers[0].AnswersAppends) = (true, true);
        await group.StartAsync(0);

        await (await group.LeaderAsync()).SubmitAsync("four of seven");

        var sent = peers[0].Appends.SelectMany(request => request.Entries).Select(entry => entry.Index).ToList();
        Assert.Equal(sent.Distinct(), sent);
        Assert.Equal(group[0].Replica.Status.Term, peers[0].Requests.Count(method => method == PeerMethod.Vote));
    }
}
