using System.Diagnostics;
using System.Text;

namespace ClusterDb.ProgramTests;

public sealed class CommandLineTests(SharedCluster cluster)
{
    [Fact]
    public async Task A_table_goes_from_create_to_drop()
    {
        var node = await cluster.FollowerAsync();
        (await node.RunAsync("table", "create", "visits", "--columns", "who:string,day:int32,note:string?", "--key", "who,day"))
            .Lines();
        var put = await node.RunAsync(
            "put", "visits", """[{"who":"/h","day":-2},{"who":"@bo","day":1,"note":"hi"},{"who":"cy","day":5}]""", "--json");
        Assert.Equal(3, put.Json().GetProperty("rows").GetInt32());

        Assert.Equal(
            ["""{"who":"/h","day":-2,"note":null}"""], (await node.RunAsync("get", "visits", "/h", "-2", "--json")).Lines());
        Assert.Equal(
            ["who  day  note", "@bo  1    hi"],
            (await node.RunAsync("scan", "visits", "--from", "/h", "--from", "-2", "--before", "cy", "--reverse", "--limit", "1"))
                .Lines());
        Assert.Equal(
            ["COLUMN  TYPE     KEY", "who     string   1", "day     int32    2", "note    string?  -"],
            (await node.RunAsync("table", "describe", "visits")).Lines());
        Assert.Contains(
            (await node.RunAsync("table", "list")).Lines(), line => line.StartsWith("visits ", StringComparison.Ordinal));

        (await node.RunAsync("delete", "visits", "@bo", "1")).Lines();
        (await node.RunAsync("get", "visits", "@bo", "1")).AssertOneLine(1, "no row with that key");
        (await node.RunAsync("table", "drop", "visits")).Lines();
        (await node.RunAsync("scan", "visits")).AssertOneLine(1, "There is no table 'visits'");
    }

    [Theory]
    [InlineData("There is no column 'nom'", "put", "typed", """{"id":1,"nom":"Ann"}""")]
    [InlineData("Column 'id' (int64) takes", "put", "typed", """{"id":true}""")]
    [InlineData("Column 'id' (int64) takes", "get", "typed", "one")]
    public async Task A_row_that_does_not_fit_gives_one_line(string message, params string[] arguments)
    {
        var node = await cluster.FollowerAsync();
        await node.Http.CreateTableAsync("typed", "id:int64", "id");

        (await node.RunAsync(arguments)).AssertOneLine(1, message);
    }

    [Theory]
    [InlineData("Did you mean 'status'?", "staus")]
    [InlineData("Name a command: create", "table")]
    [InlineData("<key> is missing", "get", "people")]
    [InlineData("Did you mean '--json'?", "get", "people", "--jsno")]
    [InlineData("unknown type 'text'", "table", "create", "t", "--columns", "id:text", "--key", "id")]
    [InlineData("--consistency or --as-of", "scan", "t", "--as-of", "1", "--consistency", "local")]
    [InlineData("--json does not go with", "export", "t", "--format", "csv", "--json")]
    [InlineData("--output takes the path of a file", "export", "t", "--output", "")]
    [InlineData("--data takes the path of a folder", "recover", "--data", "")]
    [InlineData("it has no port", "status", "--server", "127.0.0.1")]
    public async Task A_wrong_call_exits_with_2(string message, params string[] arguments) =>
        (await RunningProgram.RunAsync(arguments)).AssertOneLine(2, message);

    [Fact]
    public async Task The_server_can_come_from_the_environment()
    {
        var address = Ports.NextAddress();
        var start = RunningProgram.StartInfo(RunningProgram.Clusterdb, "status", "--timeout", "1s");
        start.Environment["CLUSTERDB_SERVER"] = address;
        using var status = new RunningProgram(start);

        (await status.EndedAsync()).AssertOneLine(1, address);
    }

    [Fact]
    public async Task Stored_text_cannot_command_the_terminal()
    {
        var node = await cluster.FollowerAsync();
        const string Text = "\e[2J\u009b\u202e\né";
        await node.Http.PostAsync(await node.Http.CreateTableAsync("hostile", "text:string", "text"), new { text = Text });

        Assert.Equal(["text", @"\u001b[2J\u009b\u202e\né"], (await node.RunAsync("scan", "hostile")).Lines());
        var json = (await node.RunAsync("scan", "hostile", "--json")).Json();
        Assert.Equal(Text, json.GetProperty("text").GetString());
        Assert.Matches("^[ -~é]+$", json.GetRawText());
        (await node.RunAsync("put", "hostile", """{"\u001b[2J":1}""")).AssertOneLine(1, @"no column '\u001b[2J'");
    }

    [Fact]
    public async Task Lines_are_stored_as_they_come_and_a_bad_one_says_how_far_that_got()
    {
        var node = await cluster.FollowerAsync();
        var rows = await node.Http.CreateTableAsync("lines", "id:int32", "id");
        using var put = RunningProgram.Start(node.Aimed("put", "lines", "-"));

        await put.Input.WriteAsync(Encoding.UTF8.GetBytes("\uFEFF{\"id\":1}\r\n\r\n"));
        await put.Input.FlushAsync();
        await Wait.UntilAsync(async () => (await node.Http.GetAsync(rows)).Lines().Length == 1);
        var ended = await put.FeedAsync("{\"id\":2}\n{\"id\":\"x\"}\n{\"id\":3}\n"u8.ToArray());

        ended.AssertOneLine(1, "Line 4: Column 'id'");
        Assert.EndsWith("Everything through line 3 is stored.", ended.Errors[0]);
        Assert.Equal(["""{"id":1}""", """{"id":2}"""], (await node.Http.GetAsync(rows)).Lines());
    }

    [Fact]
    public async Task A_closed_pipe_is_no_error()
    {
        var node = await cluster.FollowerAsync();
        var rows = await node.Http.CreateTableAsync("piped", "id:int32,text:string", "id");
        await node.Http.PostAsync(rows, Enumerable.Range(0, 1000).Select(id => new { id, text = new string('x', 1000) }));
        using var scan = Process.Start(
            RunningProgram.StartInfo(RunningProgram.Clusterdb, node.Aimed("scan", "piped", "--json")))!;

        Assert.StartsWith("""{"id":0,""", await scan.StandardOutput.ReadLineAsync());
        scan.StandardOutput.Close();
        await scan.WaitForExitAsync().WaitAsync(Wait.Limit);

        Assert.Equal((0, ""), (scan.ExitCode, await scan.StandardError.ReadToEndAsync()));
    }
}
