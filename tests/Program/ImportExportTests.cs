using System.Net;
using System.Text;

namespace ClusterDb.ProgramTests;

public sealed class ImportExportTests(SharedCluster cluster)
{
    [Fact]
    public async Task A_table_is_inferred_from_a_pipe_and_exported_to_one()
    {
        var node = await cluster.FollowerAsync();
        using var import = RunningProgram.Start(node.Aimed("import", "zips", "-", "--key", "zip", "--encoding", "windows-1252"));

        var ended = await import.FeedAsync([.. "zip;price\r\n01234;"u8, 0x80, .. "\r\n"u8]);

        Assert.Equal(["Created table 'zips': zip:string,price:string key zip", "Imported 1 row into 'zips'."], ended.Lines());
        Assert.Equal(["""{"zip":"01234","price":"€"}"""], (await node.RunAsync("export", "zips", "--format", "jsonl")).Lines());
        (await node.RunAsync("export", "--format", "csv")).AssertOneLine(2, "holds one table");
    }

    [Fact]
    public async Task An_import_in_steps_that_is_killed_goes_on_where_the_database_says()
    {
        const int Rows = 8000;
        var node = await cluster.FollowerAsync();
        var rows = await node.Http.CreateTableAsync("stepped", "n:serial,text:string", "n");
        using var folder = new TempFolder();
        var lines = Enumerable.Range(1, Rows).Select(n => $"{n}{new string('x', 500)}").ToList();
        await File.WriteAllLinesAsync(folder["stepped.csv"], lines.Prepend("text"), Encoding.Unicode);
        var arguments = node.Aimed("import", folder["stepped.csv"], "--batch", "--json");

        using (var doomed = RunningProgram.Start(arguments))
        {
            await Wait.UntilAsync(
                async () => doomed.HasExited || (await node.Http.GetAsync($"{rows}/1")).Status == HttpStatusCode.OK);
        }

        // A step that the killed process had sent may still arrive, and the run that it overtakes says so.
        var resumed = await RunningProgram.RunAsync(arguments);
        resumed = resumed.Errors is [var error] && error.Contains("Another import")
            ? await RunningProgram.RunAsync(arguments)
            : resumed;
        Assert.InRange(resumed.Json().GetProperty("resumedRows").GetInt64(), 1, Rows);
        (await node.RunAsync("export", "stepped", "--output", folder["out.tsv"])).Lines();
        Assert.Equal(
            lines.Select((line, at) => $"{at + 1}\t{line}").Prepend("n\ttext"), await File.ReadAllLinesAsync(folder["out.tsv"]));
    }
}
