namespace ClusterDb.Replication.Tests;

public sealed class IdentityTests
{
    [Fact]
    public void A_folder_in_use_of_another_node_or_of_a_newer_format_is_refused()
    {
        using var temp = new TempFolder();
        using (var first = new NodeFolder(temp.Path))
        {
            first.Load(1);
            Assert.Contains("in use", Assert.Throws<NodeRefusedException>(() => new NodeFolder(temp.Path)).Message);
        }

        using var folder = new NodeFolder(temp.Path);
        Assert.Contains("belongs to node 1, not to node 2", Assert.Throws<NodeRefusedException>(() => folder.Load(2)).Message);
        IdentityFile.Write(temp["identity"], new NodeState(1, Guid.NewGuid()), format: 2);
        Assert.Contains("has format 2", Assert.Throws<NodeRefusedException>(() => folder.Load(1)).Message);
    }

    [Fact]
    public void A_flipped_format_number_or_a_lost_identity_is_damage_and_not_a_new_folder()
    {
        using var test = new TestLog();
        var identity = Path.Combine(test.Folder.Root, "identity");
        Tamper.FlipBit(identity, offset: 8, bit: 1);
        Assert.Throws<InvalidDataException>(() => test.Folder.Load(0));
        File.Delete(identity);
        Assert.Throws<InvalidDataException>(() => test.Folder.Load(0));
    }

    [Theory]
    [InlineData(20)]
    [InlineData(512 + 20)]
    public void One_damaged_copy_of_the_vote_loses_nothing_and_two_are_damage(int offset)
    {
        using var temp = new TempFolder();
        var candidate = Guid.NewGuid();
        VoteRecord.Create(temp["vote"], term: 0);
        using (var vote = new VoteRecord(temp["vote"]))
        {
            vote.Save(7, candidate);
        }

        Tamper.FlipBit(temp["vote"], offset);
        using (var vote = new VoteRecord(temp["vote"]))
        {
            Assert.Equal((7, candidate), (vote.Term, vote.VotedFor));
        }

        Tamper.FlipBit(temp["vote"], 20);
        Tamper.FlipBit(temp["vote"], 512 + 20);
        Assert.Throws<InvalidDataException>(() => new VoteRecord(temp["vote"]));
    }

    [Fact]
    public async Task A_vote_outlives_a_crash()
    {
        await using var group = new TestGroup(1, 1, 1);
        var peers = group.ScriptFrom(1, peer => peer.Grants = false);
        await group.StartAsync(0);
        await group.ConnectedAsync(0);
        Assert.True(await peers[0].AskForVoteAsync(group[0], group.AddressOf(0), new VoteRequest(5, 0, 0)));

        await group.CrashAsync(0);
        await group.StartAsync(0);

        Assert.Equal(5, group[0].Replica.Status.Term);
        await Wait.UntilAsync(() => peers[0].AskForVoteAsync(group[0], group.AddressOf(0), new VoteRequest(5, 0, 0)));
        Assert.False(await peers[1].AskForVoteAsync(group[0], group.AddressOf(0), new VoteRequest(5, 0, 0)));
    }

    [Fact]
    public async Task A_new_cluster_waits_for_every_listed_node_and_after_that_a_quorum_is_enough()
    {
        await using var group = new TestGroup(1, 1, 1);
        await group.StartAsync(1);
        var first = await group.StartAsync(0);

        var error = await Assert.ThrowsAsync<ReplicationException>(() => first.SubmitAsync("early"));
        Assert.Equal(ReplicationFailure.NoQuorum, error.Failure);
        Assert.Contains("Waiting for node 2", error.Message);

        await group.StartAsync(2);
        await (await group.LeaderAsync()).SubmitAsync("a");
        await Task.WhenAll(group.CrashAsync(0), group.CrashAsync(1), group.CrashAsync(2));
        await group.StartAsync(1);
        await group.StartAsync(2);
        Assert.Equal("2:b", await (await group.LeaderAsync()).SubmitAsync("b"));
    }

    [Fact]
    public async Task A_crash_just_after_the_founding_record_is_written_is_harmless()
    {
        await using var group = new TestGroup(1, 1, 1);
        group.Configure = options => options with { Transport = new() { ConnectInterval = TimeSpan.FromHours(1) } };
        await group.StartAsync(2);
        await group.StartAsync(1);
        var clusterId = (await group.StartAsync(0)).Folder.State.ClusterId;
        Assert.NotEqual(Guid.Empty, clusterId);
        Assert.Null(group[1].Folder.State.Base);
        await Task.WhenAll(group.CrashAsync(0), group.CrashAsync(1), group.CrashAsync(2));

        group.Configure = same => same;
        Assert.Equal("1:a", await (await group.StartAllAsync()).SubmitAsync("a"));
        Assert.All(
            group.Running, node => Assert.Equal((clusterId, 0), (node.Folder.State.ClusterId, node.Folder.State.MemberSince)));
    }

    [Fact]
    public async Task A_node_of_another_cluster_is_refused_in_the_handshake()
    {
        await using var ours = new TestGroup(1);
        await using var theirs = new TestGroup(1);
        var (own, other) = (await ours.StartAllAsync(), await theirs.StartAllAsync());

        var error = await Assert.ThrowsAsync<TransportException>(
            () => own.Replica.Raft!.Node.Handshake.ConnectAsync(0, theirs.AddressOf(0), default));

        Assert.Equal(TransportFailure.Refused, error.Failure);
        Assert.Contains(other.Folder.State.ClusterId.ToString(), error.Message);
    }

    [Fact]
    public async Task A_rebuilding_node_does_not_blame_a_peer_that_was_admitted_in_entries_that_it_lacks()
    {
        await using var group = new TestGroup(1, 1, 1);
        var a = (await group.StartAllAsync()).Folder.State.NodeId;
        var (b, c) = ((a + 1) % 3, (a + 2) % 3);
        await group.CrashAsync(c);
        Directory.Delete(group.FolderOf(c), recursive: true);
        var admitted = await group.StartAsync(c);
        await Wait.UntilAsync(() => admitted.IsReady);
        await Task.WhenAll(group.CrashAsync(a), group.CrashAsync(b));
        Directory.Delete(group.FolderOf(b), recursive: true);

        var rebuilding = await group.StartAsync(b);
        await Wait.UntilAsync(
            () => rebuilding.Replica.Status.Members.Any(peer => peer.Member.NodeId == c && peer.Connected));

        var status = rebuilding.Replica.Status;
        Assert.Equal([b], status.Members.Where(peer => peer.IsReplaced).Select(peer => peer.Member.NodeId));
        Assert.DoesNotContain($"{group.AddressOf(c)} (it lost its data", status.Problem);
    }

    [Fact]
    public async Task A_wiped_node_and_a_stale_one_cannot_outvote_an_acknowledged_commit()
    {
        await using var group = new TestGroup(1, 1, 1);
        var a = (await group.StartAllAsync()).Folder.State.NodeId;
        var (b, c) = ((a + 1) % 3, (a + 2) % 3);
        await group.CrashAsync(c);
        await group[a].SubmitAsync("only on a and b");
        await Task.WhenAll(group.CrashAsync(a), group.CrashAsync(b));
        Directory.Delete(group.FolderOf(b), recursive: true);

        await group.StartAsync(c);
        await group.StartAsync(b);
        await Wait.UntilAsync(() => group[c].Replica.Status.Members.Any(peer => peer.IsReplaced));
        foreach (var node in group.Running)
        {
            Assert.Equal(
                ReplicationFailure.NoQuorum, (await Assert.ThrowsAsync<ReplicationException>(node.BarrierAsync)).Failure);
        }

        await group.StartAsync(a);
        await (await group.LeaderAsync()).SubmitAsync("after");
        await group[b].BarrierAsync();
        Assert.Equal(["only on a and b", "after"], group[b].Machine.Items);
        Assert.Equal(1, group[b].Log.Membership.Find(group[b].Folder.State.Incarnation)?.Seats);
    }
}
