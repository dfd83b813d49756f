using static ClusterDb.Cluster.Tests.Access.GuardedCluster;

namespace ClusterDb.Cluster.Tests.Access;

public sealed class SequenceRightsTests(GuardedCluster cluster) : IClassFixture<GuardedCluster>
{
    [Fact]
    public async Task Tiles_need_read_appends_need_write_and_only_the_leader_sweeps()
    {
        var table = await cluster.Admin.CreateTableAsync<Series>(cluster.NewName());
        await table.PutAsync(new(1, [1, 2]));
        var (_, reader) = await cluster.NewUserAsync(new(Right.Read, table.Name), new(Right.Write, "other"));
        var (_, stranger) = await cluster.NewUserAsync(new Grant(Right.Read, "other"));
        var readable = await reader.OpenTableAsync<Series>(table.Name);
        var slice = (await readable.GetSequenceAsync(1, series => series.Values))!;
        var request = slice.Raw.Request with { At = ReadPoint.Latest, Wanted = SequenceRead.Tiles, To = 2 };

        Assert.Equal(3, await slice.SumAsync());
        await DeniedAsync(() => stranger.CallAsync(DataMethod.ReadSequence, request));
        await DeniedAsync(() => readable.AppendElementsAsync(1, series => series.Values, [3]));
        await FailsAsync(
            ErrorCode.InvalidRequest,
            () => cluster.Admin.SubmitAsync(Command.Encode(new(CommandKind.SweepTiles, default, 0), [])));

        var deleted = await table.DeleteAsync(1);
        var store = cluster.Nodes[await cluster.Nodes.LeaderAsync()].Supervisor.Serving.Store;
        await Wait.UntilAsync(() => store.Version > deleted && store.PlanSweeps() is []);
    }

    private sealed record Series([Key] int Id, Sequence<int> Values);
}
