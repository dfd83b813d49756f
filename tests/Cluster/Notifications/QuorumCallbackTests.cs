using System.Collections.Concurrent;

namespace ClusterDb.Cluster.Tests;

public sealed class QuorumCallbackTests
{
    private readonly ConcurrentQueue<QuorumChange> _changes = new();

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task The_answer_decides_on_local_reads_until_the_quorum_is_back_and_never_on_commits(bool answer)
    {
        await using var cluster = new TestCluster(2, 1, 3);
        await cluster.StartEachAsync(node => node.NodeId == 0 ? Answering(node, answer) : node);
        var items = await cluster[0].Database.CreateTableAsync<Item>("items");
        await items.PutAsync(new Item(1, "kept"));
        await items.GetAsync(1);
        var local = items.With(ReadOptions.Local);

        await cluster.StopAsync(2);

        await Wait.UntilAsync(() => _changes.LastOrDefault() is { HasQuorum: false });
        Assert.Equal([new(0, cluster.Nodes[0].Address, 2), new(1, cluster.Nodes[1].Address, 1)], _changes.Last().Reachable);
        await Failure.OfAsync(ErrorCode.NoQuorum, async () => await items.PutAsync(new Item(2, "refused")));
        if (answer)
        {
            Assert.NotNull(await local.GetAsync(1));
        }
        else
        {
            Assert.Contains("quorum callback", await Failure.OfAsync(ErrorCode.NoQuorum, async () => await local.GetAsync(1)));
        }

        await cluster.StartAsync(2);
        await Wait.UntilAsync(() => _changes.Last().HasQuorum);
        Assert.NotNull(await local.GetAsync(1));
        Assert.All(_changes.Index(), each => Assert.Equal(each.Index % 2 == 1, each.Item.HasQuorum));
    }

    [Fact]
    public async Task A_member_that_restarts_into_a_minority_is_asked_too()
    {
        await using var cluster = await new TestCluster(1, 1).StartAllAsync();
        await cluster.StopAsync(0);
        await cluster.StopAsync(1);

        await cluster.StartAsync(Answering(new ClusterParams { NodeId = 1, Nodes = cluster.Nodes }, false));

        await Wait.UntilAsync(() => !_changes.IsEmpty);
        Assert.Equal((false, 1), (_changes.Single().HasQuorum, _changes.Single().Reachable.Single().NodeId));
        await cluster.StartAsync(0);
        await Wait.UntilAsync(() => _changes.Last().HasQuorum);
    }

    private ClusterParams Answering(ClusterParams node, bool answer) => node with
    {
        QuorumCallback = change =>
        {
            _changes.Enqueue(change);
            return answer;
        },
    };
}
