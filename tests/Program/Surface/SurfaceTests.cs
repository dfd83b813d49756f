namespace ClusterDb.ProgramTests;

/// <summary>Does for the program what the tracked public API does for the libraries.</summary>
public sealed class SurfaceTests(SharedCluster cluster)
{
    private const string Record = "node/PublicSurface.txt";

    [Fact]
    public async Task The_program_has_every_released_name_and_no_unrecorded_one()
    {
        var lines = await File.ReadAllLinesAsync(Path.Combine(Repository.Root, Record));
        var recorded = lines.Where(line => line is not ("" or ['#', ..])).ToList();
        List<string> present = [.. DeclaredNames.All(), .. await ServedNames.AllAsync((await cluster.FollowerAsync()).Http)];

        var (gone, added) = (recorded.Except(present).ToList(), present.Except(recorded).ToList());

        Assert.True(
            gone.Count == 0,
            "Released names must stay, because users' scripts, files and dashboards rely on them. Bring these back, "
            + $"beside any new name, and leave them in {Record}:\n{string.Join('\n', gone)}");
        Assert.True(
            added.Count == 0, $"These are new. If they can stay for good, add them to {Record}:\n{string.Join('\n', added)}");
    }
}
