namespace ClusterDb.Cluster.Tests;

public sealed class VerifyTests
{
    [Fact]
    public async Task A_node_that_is_down_is_named_and_the_rest_are_compared()
    {
        await using var cluster = await FilledAsync(new TestCluster(1, 1, 1));
        await using var db = await Database.ConnectAsync(cluster.Addresses);
        var whole = await db.VerifyAsync();
        await (await db.OpenTableAsync<Item>("items")).PutAsync(new Item(-1, "one more"));
        await cluster.StopAsync(1);

        var result = await db.VerifyAsync();

        Assert.True(whole.AllAgree);
        Assert.False(result.AllAgree);
        Assert.Equal(
            [ReplicaState.Agrees, ReplicaState.Unreachable, ReplicaState.Agrees], result.Replicas.Select(each => each.State));
        Assert.Equal(cluster.Nodes.Select(node => node.Address), result.Replicas.Select(each => each.Address));
        Assert.True(result.Version > whole.Version);
        Assert.NotEqual(whole.Replicas[0].Digest, result.Replicas[0].Digest);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(2)]
    public async Task Damage_is_reported_and_the_node_rebuilds(int askedNode)
    {
        await using var cluster = await FilledAsync(new TestCluster(1, 1, 1));
        cluster[2].DamageATableFile();

        var result = await cluster[askedNode].Database.VerifyAsync();

        Assert.Equal(
            [ReplicaState.Agrees, ReplicaState.Agrees, ReplicaState.Damaged], result.Replicas.Select(each => each.State));
        Assert.Contains("checksum", result.Replicas[2].Problem);
        await Wait.UntilAsync(() => cluster.Log.Count("rebuilds from its peers") == 1);
        await cluster.WaitForVotesAsync("0:1 1:1 2:1");
        Assert.True((await cluster[askedNode].Database.VerifyAsync()).AllAgree);
    }

    [Fact]
    public async Task A_lone_node_reports_its_damage_before_it_stops()
    {
        await using var cluster = await FilledAsync(new TestCluster(1));
        await using var db = await Database.ConnectAsync(cluster.Addresses);
        cluster[0].DamageATableFile();

        Assert.Equal(ReplicaState.Damaged, Assert.Single((await db.VerifyAsync()).Replicas).State);

        await Failure.OfAsync(ErrorCode.Damaged, () => cluster[0].Completion.WaitAsync(Wait.Limit));
    }

    [Fact]
    public async Task A_replica_with_sound_files_and_other_content_is_named()
    {
        // The same steps with other text give a store at the same version. An election would move the index.
        await using var stranger = await FilledAsync(new TestCluster(1));
        await using var cluster = await FilledAsync(
            new TestCluster(1, 1, 1) { Configure = node => node with { ElectionTimeout = TimeSpan.FromSeconds(10) } });
        var (ours, theirs) = (cluster[1].Supervisor.Serving.Store, stranger[0].Supervisor.Serving.Store);
        await Wait.UntilAsync(async () =>
        {
            var behind = ours.AppliedIndex < theirs.AppliedIndex ? cluster[1]
                : theirs.AppliedIndex < ours.AppliedIndex ? stranger[0]
                : null;
            await (behind?.Supervisor.Serving.Replica.SubmitAsync(Store.CleanCommand(0)).AsTask() ?? Task.CompletedTask);
            await (behind?.Database.ListTablesAsync() ?? Task.CompletedTask);
            return behind is null;
        });
        var checkpoint = Path.Combine(cluster.FolderOf(1), "stranger");
        theirs.CreateCheckpoint(checkpoint);
        ours.InstallCheckpoint(checkpoint);

        var result = await cluster[1].Database.VerifyAsync();

        Assert.Equal(
            [ReplicaState.Agrees, ReplicaState.Differs, ReplicaState.Agrees], result.Replicas.Select(each => each.State));
        Assert.NotEqual(result.Replicas[0].Digest, result.Replicas[1].Digest);
    }

    [Fact]
    public async Task A_check_that_outlasts_a_call_is_found_again_through_another_node()
    {
        await using var cluster = await FilledAsync(new TestCluster(1, 1, 1));
        var version = cluster[2].Status.Version;

        // It cannot end before the next commit.
        var request = new CheckRequest(Guid.NewGuid(), NodeId: 2, version + 1, Wait: TimeSpan.FromMilliseconds(1));
        var own = cluster[2].Database.Requester;
        var first = await own.SendAsync(AdminMethod.CheckReplica, request, own.Start(default));
        await cluster[0].Database.CreateTableAsync<Item>("more");

        var other = cluster[1].Database.Requester;
        var later = first;
        await Wait.UntilAsync(async () =>
        {
            // With another version, a new check would give another digest.
            var again = request with { Version = version, Wait = TimeSpan.FromSeconds(1) };
            later = await other.SendAsync(AdminMethod.CheckReplica, again, other.Start(default));
            return later.State is not (CheckState.Running or CheckState.Unreachable);
        });
        Assert.Equal(CheckState.Running, first.State);
        Assert.Equal(new CheckReply(CheckState.Sound, cluster[2].Supervisor.Serving.Store.Digest(version + 1)), later);
    }

    [Fact]
    public void In_a_tie_nobody_agrees()
    {
        MemberStatus[] members = [new(0, "a:1", 5, true), new(1, "b:1", 1, true), new(2, "c:1", 1, true)];

        var reports =
            Verification.Judge(members, [new(CheckState.Sound, "x"), new(CheckState.Sound, "y"), new(CheckState.Failed, "busy")]);

        Assert.Equal(
            [ReplicaState.Differs, ReplicaState.Differs, ReplicaState.Unchecked], reports.Select(report => report.State));
    }

    private static async Task<TestCluster> FilledAsync(TestCluster cluster)
    {
        await cluster.StartAllAsync();
        var items = await cluster[0].Database.CreateTableAsync<Item>("items");
        await cluster[0].Database.WriteAsync(tx =>
        {
            for (var id = 0; id < 2000; id++)
            {
                tx.Put(items, new Item(id, $"{Guid.NewGuid()}"));
            }

            return Task.CompletedTask;
        });
        await Task.WhenAll(cluster.Running.Select(node => node.Database.ListTablesAsync()));
        return cluster;
    }
}
