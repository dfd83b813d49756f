namespace ClusterDb.Cluster.Tests;

public sealed class QueueHeadTests
{
    [Fact]
    public async Task Jobs_that_come_one_at_a_time_do_not_make_the_node_forget_where_the_finished_ones_lie()
    {
        const int Finished = 2000;
        await using var node = await ClusterNode.StartTemporaryAsync();
        var queue = await node.Database.CreateQueueAsync<int>("jobs", new QueueOptions { Lease = TimeSpan.FromSeconds(1) });
        var index = (await node.Database.DescribeTableAsync("jobs")).FindIndex(QueueSchema.IndexName)!;
        await using var jobs = queue.ConsumeAsync().GetAsyncEnumerator();
        for (var job = 0; job < Finished; job++)
        {
            Assert.Empty(await queue.Access.TakeAsync(1, new(), wait: TimeSpan.Zero));
            await queue.EnqueueAsync(job);
            await jobs.MoveNextAsync();
            await jobs.Current.CompleteAsync();
            if (job >= Finished * 0.9)
            {
                var known = node.Supervisor.Serving.Store.Read(
                    engine => engine.DeadRanges.In(index.Id, ValueSets.NotNull, engine.Version));
                Assert.Contains(known ?? [], dead => dead.Weight > Finished / 2);
            }
        }
    }
}
