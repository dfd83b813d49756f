using System.Text;
using ClusterDb.Node.Sql;

namespace ClusterDb.ProgramTests;

public sealed class SqlCommandTests(SharedCluster cluster)
{
    [Theory]
    [InlineData("a; b ;;\n\nc", "1:a|1:b |3:c")]
    [InlineData("-- x; 'y\r\n/* ;\r\n */ a -- ;\rb;\r-- end", "3:a -- ;\rb")]
    [InlineData("a ';''--' \";\"\"/*\";b", "1:a ';''--' \";\"\"/*\"|1:b")]
    [InlineData("a /*/ ; **/* 2 - -1;-;/", "1:a /*/ ; **/* 2 - -1|1:-|1:/")]
    [InlineData("a;\n/* open; b;", "1:a|2:/* open; b;")]
    [InlineData("a;\r\n\uFEFF-- x\r\nb '\uFEFF'", "1:a|3:b '\uFEFF'")]
    [InlineData("a 'open; b;", "1:a 'open; b;")]
    public void A_script_is_cut_at_the_same_places_however_it_arrives(string script, string expected)
    {
        var whole = StatementSplitter.Split(script, out _);
        var splitter = new StatementSplitter();
        List<ScriptStatement> inPieces = [.. script.SelectMany(letter => splitter.Add([letter]))];

        Assert.Equal(expected, string.Join('|', whole.Select(each => $"{each.Line}:{each.Text}")));
        Assert.Equal(whole, splitter.Rest is { } last ? [.. inPieces, last] : inPieces);
    }

    [Fact]
    public async Task A_statement_takes_parameters_and_reads_the_past()
    {
        var node = await cluster.FollowerAsync();
        await node.Http.CreateTableAsync("cli_people", "id:int64,city:string", "id");
        const string Insert = "insert into cli_people (id, city) values (1, ?), (2, ?), (3, 'Oslo');";
        const string Select = "select city, count(*) as n from cli_people group by city order by n desc";

        var result = (await node.RunAsync("sql", Insert, "--parameters", """["東京","東京"]""", "--json")).Json();
        var version = $"{result.GetProperty("version")}";

        Assert.Equal(3, result.GetProperty("rows").GetInt32());
        Assert.Equal(["city  n", "東京  2", "Oslo  1"], (await node.RunAsync("sql", Select)).Lines());
        Assert.StartsWith(
            "Changed 3 rows at version", Assert.Single((await node.RunAsync("sql", "delete from cli_people")).Lines()));
        Assert.Equal(
            ["""{"city":"東京","n":2}""", """{"city":"Oslo","n":1}"""],
            (await node.RunAsync("sql", Select, "--json", "--as-of", version)).Lines());
        (await node.RunAsync("sql", Insert, "--parameters", """["a","b"]""", "--as-of", version)).AssertOneLine(2, "--as-of");
        (await node.RunAsync("sql", Insert + Select, "--parameters", """["a","b"]""")).AssertOneLine(2, "one statement");
        (await node.RunAsync("sql", Insert, "--parameters", "30")).AssertOneLine(2, "JSON array");
        (await node.RunAsync("sql", "selec 1")).AssertOneLine(2, "selec");
        (await node.RunAsync("sql", " ")).AssertOneLine(2, "no statement");
        (await node.RunAsync("sql", "select * from nowhere")).AssertOneLine(1, "'nowhere'");
        Assert.Empty((await node.RunAsync("sql", Select, "--json")).Lines());
    }

    [Fact]
    public async Task Csv_keeps_text_from_running_as_a_formula_and_a_late_error_fails_the_command()
    {
        var node = await cluster.FollowerAsync();
        var rows = await node.Http.CreateTableAsync("cli_csv", "id:int32,text:string?", "id");
        await node.Http.PostAsync(rows, ((string?[])["=1+1", "a,\"b\"", "", null]).Select((text, id) => new { id, text }));
        const string Script = """
            -- A script as the argument, which begins like an option
            select -id - 1 as "@n", text from cli_csv;
            select id from cli_csv where id > 3;
            select 1 / (id - 3) from cli_csv
            """;

        var ended = await node.RunAsync("sql", Script, "--csv");

        Assert.Equal(["'@n,text", "-1,'=1+1", "-2,\"a,\"\"b\"\"\"", "-3,\"\"", "-4,", "id"], ended.Output);
        Assert.NotEqual(0, ended.ExitCode);
        Assert.Contains("Line 4: ", Assert.Single(ended.Errors));
    }

    [Theory]
    [InlineData("utf-8")]
    [InlineData("utf-16", "--file", "-")]
    public async Task A_saved_script_runs_up_to_its_first_failure(string name, params string[] options)
    {
        var (node, table, encoding) =
            (await cluster.FollowerAsync(), $"cli_{name.Replace('-', '_')}", Encoding.GetEncoding(name));
        var rows = await node.Http.CreateTableAsync(table, "id:int32,text:string", "id");
        var script = $"""
            -- Ann's notes; one
            insert into {table} (id, text) /* ; */
              values (1, 'é; -- it''s');
            select text from {table};
            update {table}
              set txet = 'again';
            delete from {table}
            """;
        using var program = RunningProgram.Start(node.Aimed(["sql", "--json", .. options]));

        var ended = await program.FeedAsync([.. encoding.Preamble, .. encoding.GetBytes(script.ReplaceLineEndings("\r\n"))]);

        Assert.Equal((1, 2, """{"text":"é; -- it's"}"""), (ended.ExitCode, ended.Output.Length, ended.Output[^1]));
        Assert.Contains("Line 6: ", Assert.Single(ended.Errors));
        Assert.Single((await node.Http.GetAsync(rows)).Lines());
    }

    [Fact]
    public async Task A_file_in_another_encoding_is_refused_rather_than_stored_garbled()
    {
        var node = await cluster.FollowerAsync();
        var rows = await node.Http.CreateTableAsync("cli_latin", "text:string", "text");
        using var folder = new TempFolder();
        await File.WriteAllTextAsync(folder["script.sql"], "insert into cli_latin (text) values ('café');", Encoding.Latin1);

        (await node.RunAsync("sql", "--file", folder["script.sql"])).AssertOneLine(2, "UTF-8");

        Assert.Empty((await node.Http.GetAsync(rows)).Lines());
    }
}
