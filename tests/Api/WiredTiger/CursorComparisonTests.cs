namespace ClusterDb.Api.Tests;

/// <summary>The same cursor programs on ClusterDb and on WiredTiger.</summary>
public abstract class CursorComparisonTests(Deployment deployment, int firstSeed) : ApiTest(deployment)
{
    // Each kind of table, at each of three sizes.
    private const int Programs = 18;
    private const string Rows = "begin; open 0 table:t; insert 0 2 x61; insert 0 4 x62; insert 0 6 x64; commit; begin; ";
    private const string Plain = "create table:t key_format=q,value_format=S; " + Rows;
    private const string Numbered = "create table:t key_format=r,value_format=S; " + Rows;
    private const string Indexed =
        "create table:t key_format=q,value_format=S,columns=(k,v); create index:t:i columns=(v); " + Rows;

    private static readonly string[] Corners =
    [
        "commit", "rollback",
        .. from source in new[] { "table", "index" }
           from corner in new[]
           {
               "next unpositioned: ok", "prev unpositioned: ok", "next on a row: WT_NOTFOUND", "prev on a row: WT_NOTFOUND",
               "next unpositioned: WT_NOTFOUND", "next after prev on a row", "prev after next on a row",
               "next after WT_NOTFOUND", "prev after WT_NOTFOUND", "next on a removed row: ok", "prev on a removed row: ok",
               "next on a changed row: ok", "search: ok", "search: WT_NOTFOUND", "near -1: ok", "near 0: ok", "near 1: ok",
               "compare -1: ok", "compare 0: ok", "compare 1: ok", "equals 0: ok", "equals 1: ok", "duplicate: ok",
               "current unpositioned: EINVAL", "remove with readonly: ENOTSUP", "reset on a row: ok", "close: ok",
           }
           select $"{source} {corner}",
        "index next among equal values", "index prev among equal values",
        "table insert with overwrite=false: ok", "table insert with overwrite=false: WT_DUPLICATE_KEY",
        "table update with overwrite=false: ok", "table update with overwrite=false: WT_NOTFOUND",
        "table removekey with overwrite=false: ok", "table removekey with overwrite=false: WT_NOTFOUND",
        "table remove with overwrite=false: ok", "table remove on a removed row: WT_NOTFOUND",
        "table remove unpositioned: EINVAL",
        "table next after WT_DUPLICATE_KEY", "table next after EINVAL", "table next after ENOTSUP",
        "table next after insert unpositioned", "table prev after update on a row", "table next after remove on a removed row",
        "table current on a removed row: EINVAL", "table near WT_NOTFOUND: WT_NOTFOUND", "table append: ok",
        "table modify: ok", "table modify on a removed row: WT_NOTFOUND",
        "table reserve: ok", "table reserve on a removed row: WT_NOTFOUND",
    ];

    [Fact]
    public async Task Random_programs_give_the_same_results_and_codes()
    {
        await Driver.RequireAsync();
        var first = Seeds.First + firstSeed;
        HashSet<string> reached = [];
        List<string> differences = [];
        var calls = 0;
        var seed = first;

        // Some runs of seeds need a few more programs to reach the rarest corners.
        for (; seed < first + (reached.IsSupersetOf(Corners) ? Programs : 4 * Programs); seed++)
        {
            using var ours = new ScriptRunner(Db);
            await new RandomProgram(ours, seed, reached).RunAsync(transactions: 8);
            var theirs = await Driver.RunAsync(ours.Script);
            var same = ours.Results.Zip(theirs).TakeWhile(pair => pair.First == pair.Second).Count();
            if (same < theirs.Length)
            {
                var lead = ours.Script.Zip(ours.Results, (call, result) => $"{call} => {result}").Take(same + 1).TakeLast(30);
                differences.Add($"Seed {seed}, {ours.Script[0]}:\n{string.Join('\n', lead)}\nbut WiredTiger gave {theirs[same]}");
            }

            calls += same;
        }

        TestContext.Current.TestOutputHelper!.WriteLine($"Seeds {first} to {seed - 1}: {calls} calls");
        Assert.True(differences.Count == 0, $"{differences.Count} programs differ.\n{string.Join("\n\n", differences.Take(3))}");
        Assert.True(reached.IsSupersetOf(Corners), $"Not reached:\n{string.Join('\n', Corners.Except(reached))}");
    }

    /// <summary>Each script ends in a call on which the two differ, as docs/cursors.md says they do.</summary>
    [Theory]
    [InlineData(Plain + "open 0 table:t; search 0 5; remove 0", "ok", "EINVAL")]
    [InlineData(Plain + "open 0 table:t; insert 0 1 x; remove 0; commit", "EINVAL", "ok")]
    [InlineData(Plain + "open 0 table:t overwrite=false; next 0; remove 0; remove 0", "ok", "WT_NOTFOUND")]
    [InlineData(Plain + "open 0 table:t; duplicate 1 0", "EINVAL", "ok")]
    [InlineData(Plain + "open 0 table:t; next 0; remove 0; duplicate 1 0", "No such file or directory", "ok")]
    [InlineData(Plain + "open 0 table:t; open 1 table:t; next 0; update 1 2 x7a; reserve 0; current 0", "ok 2 x7a", "ok 2 x61")]
    [InlineData(Plain + "open 0 table:t; next 0; removekey 0 5", "WT_NOTFOUND", "ok")]
    [InlineData(Plain + "open 0 table:t; open 1 table:t; next 0; removekey 1 2; modify 0 1 1 0 x7a", "ok 2 x617a", "WT_NOTFOUND")]
    [InlineData(Plain + "open 0 table:t; open 1 table:t; next 0; update 1 2 x62; modify 0 1 1 0 x7a", "ok 2 x617a", "ok 2 x627a")]
    [InlineData(
        Numbered + "open 0 table:t append; append 0 x; rollback; begin; open 0 table:t append; append 0 x", "ok 8", "ok 7")]
    [InlineData(Indexed + "open 0 table:t; search 0 4; remove 0; remove 0; next 0", "ok 2 x61", "ok 6 x64")]
    [InlineData(Indexed + "open 0 table:t; next 0; modify 0 1 1 0 x7a", "ENOTSUP", "ok 2 x617a")]
    [InlineData(Indexed + "open 0 index:t:i; next 0; remove 0", "ENOTSUP", "ok")]
    [InlineData(Indexed + "open 0 index:t:i; search 0 x63; next 0", "WT_NOTFOUND", "ok x61 x61")]
    [InlineData(Indexed + "open 0 table:t(v); next 0; remove 0", "ok", "ENOTSUP")]
    public async Task The_deliberate_differences_are_as_documented(string script, string wiredTiger, string clusterDb)
    {
        var theirs = await Driver.RunAsync(script.Split("; "));
        using var ours = new ScriptRunner(Db);
        foreach (var line in script.Split("; "))
        {
            await ours.RunAsync(line);
        }

        Assert.Equal([.. ours.Results[..^1], wiredTiger], theirs);
        Assert.Equal(clusterDb, ours.Results[^1]);
    }

    [Collection<OnEmbedded>]
    public sealed class Embedded(EmbeddedDeployment deployment) : CursorComparisonTests(deployment, firstSeed: 0);

    [Collection<OnRemote>]
    public sealed class Remote(RemoteDeployment deployment) : CursorComparisonTests(deployment, firstSeed: 18);
}
