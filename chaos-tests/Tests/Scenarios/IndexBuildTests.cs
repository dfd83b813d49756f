using ClusterDb.Chaos.Workloads;

namespace ClusterDb.Chaos.Tests.Scenarios;

public sealed class IndexBuildTests : Scenario
{
    private const int Rows = 60_000;
    private const string ByCode = "by_code";

    [Fact]
    public async Task An_index_build_lets_commits_pass_and_outlives_its_leader()
    {
        await StartAsync(SteadyTrio);
        var (leader, first, second) = await TrioAsync();
        var survivors = Cluster.Patient(first, second);
        var (db, table) = (await survivors.DatabaseAsync(), await survivors.TableAsync<Parcel>());
        await table.PutManyAsync(Enumerable.Range(0, Rows).Select(id => new Parcel(id, -id)));
        await Run.StartLoadAsync(Run.Workloads.All.OfType<IndexWorkload>().Single());

        // Each of the build's steps takes a round trip, so with this delay it is far from done when the leader dies.
        var slow = Faults.Delay([.. Way.Both(leader, first, second), .. Way.Both(first, second)], TimeSpan.FromMilliseconds(50));
        var build = db.CreateIndexAsync(table.Name, ByCode, [nameof(Parcel.Code)], unique: true);
        await Wait.UntilAsync(async () => await StateAsync() is not null, "the build to begin");
        await MoveAsync(round: 1);
        await Faults.KillAsync(leader);
        await Cluster.LeaderAsync(first, second);
        await MoveAsync(round: 2);
        Assert.Equal(IndexState.Building, await StateAsync());

        await slow.HealAsync();
        await build.WaitAsync(Wait.Limit);

        // The closing check compares the replicas' digests, so this holds for the old leader too.
        var rows = await table.ScanAsync().ToListAsync();
        Assert.Equal(Rows - 4, rows.Count);
        Assert.Equal(rows.OrderBy(row => row.Code), await table.ScanAsync(new() { Index = ByCode }).ToListAsync());
        var refusal = await Assert.ThrowsAsync<ClusterDbException>(async () => await table.PutAsync(new(-1, Code: -Rows / 2)));
        Assert.Equal(ErrorCode.DuplicateKey, refusal.Code);
        await AssertPassesAsync();

        async Task<IndexState?> StateAsync() => (await db.DescribeTableAsync(table.Name)).Indexes.SingleOrDefault()?.State;

        // Rows behind the build swap codes with rows ahead of it, and one on each side goes.
        Task MoveAsync(int round) => db.WriteAsync(tx =>
        {
            tx.Put(table, new(round, round - Rows));
            tx.Put(table, new(Rows - round, -round));
            tx.Delete(table, 10 + round);
            tx.Delete(table, Rows - 10 - round);
            return Task.CompletedTask;
        });
    }

    private sealed record Parcel([property: Key] int Id, int Code);
}
