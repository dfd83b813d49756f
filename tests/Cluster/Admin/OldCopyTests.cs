namespace ClusterDb.Cluster.Tests;

/// <summary>Data folders that are put back from an old copy.</summary>
public sealed class OldCopyTests : IDisposable
{
    private readonly TempFolder _copies = new();

    public void Dispose() => _copies.Dispose();

    [Fact]
    public async Task A_copy_from_before_a_restart_has_no_vote_with_a_peer_that_saw_that_restart()
    {
        await using var cluster = await StartAsync(1, 1, 1);
        var (a, b, c) = await RolesAsync(cluster);
        await cluster.StopAsync(b);
        Keep(cluster, b);
        await cluster.StartAsync(b);
        await WaitUntilConnectedAsync(cluster);
        await cluster.StopAsync(c);
        await PutAsync(cluster[a], 2);
        await cluster.StopAsync(a);
        await cluster.StopAsync(b);

        PutBack(cluster, b);
        await cluster.StartAsync(b);
        await cluster.StartAsync(c);
        await Wait.UntilAsync(() => cluster.Running.All(node => node.Status.Problem?.Contains("is an old copy") == true));
        Assert.DoesNotContain(cluster.Running, node => node.Status.HasQuorum);

        // The verdict outlives a restart while nobody is there to repeat it.
        await cluster.StopAsync(c);
        await cluster.StopAsync(b);
        Assert.Contains("is an old copy", (await cluster.StartAsync(b)).Status.Problem);

        await cluster.StartAsync(c);
        await cluster.StartAsync(a);
        await AssertWholeAsync(cluster, 1, 2);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_copy_of_a_running_node_counts_as_wiped(bool isOfLeader)
    {
        await using var cluster = await StartAsync(1, 1, 1);
        var (a, b, _) = await RolesAsync(cluster);
        var copied = isOfLeader ? a : b;
        var old = IncarnationOf(cluster[copied]);

        // The second time, the copy is of an incarnation that the cluster has replaced already.
        Keep(cluster, copied);
        for (var id = 2; id <= 3; id++)
        {
            await PutAsync(cluster[a], id);
            await AssertWholeAsync(cluster, [.. Enumerable.Range(1, id)]);
            await cluster.StopAsync(copied);
            PutBack(cluster, copied);
            await cluster.StartAsync(copied);
            await Wait.UntilAsync(() => IncarnationOf(cluster[copied]) != old);
            await AssertWholeAsync(cluster, [.. Enumerable.Range(1, id)]);
        }
    }

    [Fact]
    public async Task The_folder_that_a_wiped_node_had_before_counts_as_wiped_too()
    {
        await using var cluster = await StartAsync(1, 1, 1);
        var (a, b, _) = await RolesAsync(cluster);
        var old = IncarnationOf(cluster[b]);
        await cluster.StopAsync(b);
        Keep(cluster, b);
        Directory.Delete(cluster.FolderOf(b), recursive: true);
        await cluster.StartAsync(b);
        await PutAsync(cluster[a], 2);
        await AssertWholeAsync(cluster, 1, 2);
        await cluster.StopAsync(b);

        PutBack(cluster, b);
        await cluster.StartAsync(b);

        await Wait.UntilAsync(() => IncarnationOf(cluster[b]) != old);
        await AssertWholeAsync(cluster, 1, 2);
    }

    [Fact]
    public async Task A_copy_from_before_the_cluster_grew_does_not_lead_by_itself()
    {
        await using var cluster = await StartAsync(1);
        await cluster.StopAsync(0);
        Keep(cluster, 0);
        await cluster.StartAsync(0);
        await cluster.JoinAsync();
        await cluster.JoinAsync();
        await PutAsync(cluster[0], 2);
        await AssertWholeAsync(cluster, 1, 2);
        await Task.WhenAll(cluster.StopAsync(0), cluster.StopAsync(1), cluster.StopAsync(2));
        PutBack(cluster, 0);

        // It listens for twice this long, so that its peers have time to start.
        var patient = new NetworkParams { ConnectInterval = TimeSpan.FromSeconds(20), ConnectTimeout = Wait.Limit };
        var node = await cluster.StartAsync(new ClusterParams { NodeId = 0, Self = cluster.Nodes[0], NwParams = patient });
        using var limit = new CancellationTokenSource(TimeSpan.FromSeconds(0.5));
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => node.WaitUntilReadyAsync(limit.Token));
        await cluster.StartAsync(1);
        await cluster.StartAsync(2);

        await AssertWholeAsync(cluster, 1, 2);
    }

    [Fact]
    public async Task An_old_copy_that_the_others_cannot_admit_waits_until_the_newest_folder_is_back()
    {
        await using var cluster = await StartAsync(1, 1);
        Keep(cluster, 1);
        await PutAsync(cluster[0], 2);
        await AssertWholeAsync(cluster, 1, 2);
        await cluster.StopAsync(1);
        Directory.Move(cluster.FolderOf(1), _copies["newest"]);

        // A leader that has not yet resigned may still move a seat, which would admit the copy at once.
        await Wait.UntilAsync(() => !cluster[0].Supervisor.Serving.Replica.IsLeader);
        PutBack(cluster, 1);
        await cluster.StartAsync(1);
        await Wait.UntilAsync(() => cluster.Running.All(node => node.Status.Problem?.Contains("is an old copy") == true));
        await Failure.OfAsync(ErrorCode.NoQuorum, () => PutAsync(cluster[0], 3));

        await cluster.StopAsync(1);
        Directory.Delete(cluster.FolderOf(1), recursive: true);
        Directory.Move(_copies["newest"], cluster.FolderOf(1));
        await cluster.StartAsync(1);
        await AssertWholeAsync(cluster, 1, 2);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(16)]
    public async Task Where_no_peer_could_tell_the_node_with_the_lost_commit_stops_and_keeps_it(int megabytesSince)
    {
        await using var cluster = await StartAsync(1, 1, 1);
        var (a, b, c) = await RolesAsync(cluster);
        await cluster.StopAsync(c);
        await cluster.StopAsync(b);
        Keep(cluster, b);
        await cluster.StartAsync(b);
        await cluster.WaitUntilReadyAsync();
        await PutAsync(cluster[a], 2, "the lost commit");
        await cluster.StopAsync(a);
        await cluster.StopAsync(b);

        PutBack(cluster, b);
        await cluster.StartAsync(b);
        await cluster.StartAsync(c);
        await cluster.WaitUntilReadyAsync();
        for (var i = 0; i < 2 * megabytesSince; i++)
        {
            await PutAsync(cluster[c], 3, new string('x', 1 << 19));
        }

        await Wait.UntilAsync(
            () => megabytesSince == 0 || cluster.Running.All(node => node.Supervisor.Folder.State.Base!.Index > 12));
        var message = await Failure.OfAsync(
            ErrorCode.CannotStart, async () => await (await cluster.StartAsync(a)).Completion.WaitAsync(Wait.Limit));

        Assert.Contains("contradicts its committed log", message);
        Assert.Contains("clusterdb recover", message);
        Assert.False(cluster[c].Completion.IsCompleted);
        Assert.Empty(Directory.GetDirectories(cluster.FolderOf(a), "damaged-*"));
        var log = Directory.GetFiles(Path.Combine(cluster.FolderOf(a), "log"), "*.log").Select(File.ReadAllText);
        Assert.Contains(log, segment => segment.Contains("the lost commit"));
    }

    [Fact]
    public async Task Sound_folders_keep_their_votes_through_restarts_and_the_loss_of_their_notes()
    {
        await using var cluster = await StartAsync(1, 1, 1);
        var incarnations = IncarnationsOf(cluster);
        string[] notes = ["runs", "peers", "committed"];
        for (var round = 0; round < notes.Length; round++)
        {
            await Task.WhenAll(cluster.StopAsync(0), cluster.StopAsync(1), cluster.StopAsync(2));
            File.Delete(Path.Combine(cluster.FolderOf(0), "log", notes[round]));
            await File.WriteAllTextAsync(Path.Combine(cluster.FolderOf(1), "log", notes[round]), new string('?', 2000));

            // More runs than a history holds, none of which a peer sees.
            for (var run = 0; run < (round == 0 ? 10 : 1); run++)
            {
                await cluster.StartAsync(2);
                await cluster.StopAsync(2);
            }

            await cluster.StartAllAsync();
            await PutAsync(cluster[round], round + 2);
            await AssertWholeAsync(cluster, [.. Enumerable.Range(1, round + 2)]);
        }

        Assert.Equal(incarnations, IncarnationsOf(cluster));
    }

    [Fact]
    public async Task Copies_of_all_folders_from_one_stop_are_a_sound_cluster()
    {
        await using var cluster = await StartAsync(1, 1, 1);
        int[] all = [0, 1, 2];
        var incarnations = IncarnationsOf(cluster);
        await Task.WhenAll(all.Select(cluster.StopAsync));
        Array.ForEach(all, nodeId => Keep(cluster, nodeId));
        await cluster.StartAllAsync();
        await PutAsync(cluster[0], 2);
        await Task.WhenAll(all.Select(cluster.StopAsync));

        Array.ForEach(all, nodeId => PutBack(cluster, nodeId));
        await cluster.StartAllAsync();

        await AssertWholeAsync(cluster, 1);
        Assert.Equal(incarnations, IncarnationsOf(cluster));
    }

    private static async Task<TestCluster> StartAsync(params int[] ranks)
    {
        var cluster = await new TestCluster(ranks).StartAllAsync();
        await (await cluster[0].Database.CreateTableAsync<Item>("items")).PutAsync(new Item(1, "first"));
        await AssertWholeAsync(cluster, 1);
        return cluster;
    }

    /// <summary>The leader, and then the other two.</summary>
    private static async Task<(int A, int B, int C)> RolesAsync(TestCluster cluster) =>
        await cluster.LeaderAsync() is var leader ? (leader, (leader + 1) % 3, (leader + 2) % 3) : default;

    private static Task WaitUntilConnectedAsync(TestCluster cluster) =>
        Wait.UntilAsync(() => cluster.Running.All(node => node.ActiveNodes.Count == cluster.Nodes.Count));

    private static Guid IncarnationOf(ClusterNode node) => node.Supervisor.Folder.State.Incarnation;

    private static Guid[] IncarnationsOf(TestCluster cluster) =>
        [.. cluster.Nodes.Select((_, nodeId) => IncarnationOf(cluster[nodeId]))];

    private static async Task PutAsync(ClusterNode node, long id, string text = "text") =>
        await (await node.Database.OpenTableAsync<Item>("items")).PutAsync(new Item(id, text));

    /// <summary>Waits until every node votes, and checks that each holds these rows.</summary>
    private static async Task AssertWholeAsync(TestCluster cluster, params int[] ids)
    {
        await WaitUntilConnectedAsync(cluster);
        await cluster.WaitForVotesAsync(string.Join(" ", cluster.Nodes.Select((_, nodeId) => $"{nodeId}:1")));
        foreach (var node in cluster.Running)
        {
            var items = await (await node.Database.OpenTableAsync<Item>("items")).Query().ToListAsync();
            Assert.Equal(ids, items.Select(item => (int)item.Id));
        }
    }

    private void Keep(TestCluster cluster, int nodeId) => Folders.Copy(cluster.FolderOf(nodeId), _copies[$"{nodeId}"]);

    private void PutBack(TestCluster cluster, int nodeId) => Folders.Copy(_copies[$"{nodeId}"], cluster.FolderOf(nodeId));
}
