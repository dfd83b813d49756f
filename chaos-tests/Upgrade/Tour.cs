namespace ClusterDb.Upgrade.Tests;

/// <summary>One build's command line, used as the first release's manual shows, on a cluster of another build.</summary>
internal sealed class Tour(Build client, Build server, ProcessCluster cluster, TempFolder files)
{
    private const string Ann = """{"id":1,"name":"Ann","age":30}""", Bo = """{"id":2,"name":"Bo","age":null}""";
    private const string Cy = """{"id":3,"name":"Cy","age":20}""";

    /// <summary>Nodes of the first release do not know the queries of later ones.</summary>
    private bool AnswersQueries => server.ClusterVersion > 1 || client.ClusterVersion == 1;

    public async Task WalkAsync()
    {
        await SaysAsync("status", "Healthy: 3 of 3");
        await SaysAsync("member list --json", cluster.Nodes[2].Address);
        await FollowsAsync("events", "leader_change");
        await RowsAsync();
        await AlterationsAsync();
        await SequencesAsync();
        await UsersAsync();
        await PreparedAsync();
        await FilesAsync();
        await SaysAsync("bench transfer2 --duration 200ms --warm-up 100ms --json", "\"name\":\"transfer2\"");
        await RunAsync("member update 1 --qrank 2");
        await SaysAsync("verify --json", "\"allAgree\":true");
    }

    /// <summary>Runs a command that must succeed. Its words are separated by spaces, and @NAME stands for a file.</summary>
    public async Task<string[]> RunAsync(string command)
    {
        var ended = await client.RunAsync(Words(command));
        Assert.True(ended.ExitCode == 0, $"{command} exited with {ended.ExitCode}: {string.Join('\n', ended.Errors)}");
        return ended.Output;
    }

    private async Task RowsAsync()
    {
        await RunAsync("table create people --columns id:int64,name:string,age:int32? --key id");
        await RunAsync("index create people by_name --columns name --unique");
        await RunAsync($"put people [{Ann},{Bo},{Cy}]");
        await RunAsync("checkpoint create before");
        await RunAsync("delete people 2");
        await PrintsAsync("get people 1 --json", Ann);
        await PrintsAsync("scan people --reverse --json", Cy, Ann);
        await QueriesAsync();
        await PrintsAsync("scan people --as-of checkpoint:before --json", Ann, Bo, Cy);
        await SaysAsync("history people 2 --json", Bo);
        await FollowsAsync("watch people --since checkpoint:before --json", "\"deleted\":true");
        (await client.RunAsync(Words("""put people {"id":4,"name":"Ann"}"""))).AssertOneLine(1, "by_name");
    }

    private async Task QueriesAsync()
    {
        const string Query = "scan people --where age>=20 --order age --json";
        if (!AnswersQueries)
        {
            (await client.RunAsync(Words(Query))).AssertOneLine(1, "Upgrade them");
            return;
        }

        await PrintsAsync(Query, Cy, Ann);
        await SaysAsync("scan people --where name='Cy' --explain", "by_name");
    }

    private async Task AlterationsAsync()
    {
        await RunAsync("table create drafts --columns id:int32,secret:string,text:string --key id");
        await RunAsync("""put drafts {"id":1,"secret":"s","text":"t"}""");
        await RunAsync("table drop-column drafts secret");
        await RunAsync("table add-column drafts size:int32?");
        await RunAsync("table rename drafts notes");
        await PrintsAsync("scan notes --json", """{"id":1,"text":"t","size":null}""");
        await SaysAsync("table describe notes --json", "\"size\"");
        await SaysAsync("table stats notes --json", "\"rows\":1");
    }

    private async Task SequencesAsync()
    {
        await RunAsync("table create series --columns id:int32,price:sequence<float64> --key id");
        await RunAsync("""put series {"id":1,"price":[1.5]}""");
        await RunAsync("""sequence append series 1 --elements {"price":[2.5,5]}""");
        await PrintsAsync("sequence read series 1 --start 2 --json", """{"position":2,"price":5}""");
        await SaysAsync("sequence summary series 1 --json", "\"sum\":9");
    }

    private async Task UsersAsync()
    {
        await SaysAsync("user create shop write --table people", "cdb_");
        await RunAsync("user grant shop read --table notes");
        await RunAsync("user revoke shop --table people");
        await SaysAsync("user list --json", """[{"right":"read","table":"notes"}]""");
    }

    private async Task PreparedAsync()
    {
        await using var db = await Database.ConnectAsync(cluster.Addresses, new() { ConnectTimeout = Wait.Limit });
        var notes = await db.OpenTableAsync("notes");
        await db.PrepareAsync(
            "left", async tx => tx.Put(notes, new Row { ["id"] = 2, ["text"] = (await tx.GetAsync(notes, 1))!["text"] }));
        await SaysAsync("prepared list --json", "\"left\"");
        await RunAsync("prepared commit left");
        Assert.Equal("t", (await notes.GetAsync(2))!["text"]);
    }

    /// <summary>The import is large enough to travel in parts, and its export takes several pages.</summary>
    private async Task FilesAsync()
    {
        string[] csv = ["id,text", .. Enumerable.Range(1, 10_000).Select(id => $"{id},row {id} {new string('x', 60)}")];
        await File.WriteAllLinesAsync(files["bulk.csv"], csv);
        await RunAsync("import @bulk.csv --key id");
        await PrintsAsync("export bulk --format csv", csv);
        if (AnswersQueries)
        {
            Assert.Equal(csv.Length - 1, (await RunAsync("scan bulk --where id>0 --order text --json")).Distinct().Count());
        }

        await RunAsync("export people --output @people.xml");
        await RunAsync("import staff @people.xml");
        await PrintsAsync("export staff --format jsonl", Ann, Cy);
        await RunAsync("backup @full.backup --hold 1h");
        await RunAsync("table truncate bulk");
        await RunAsync("table drop staff");
        await PrintsAsync("scan bulk --json");
    }

    private string[] Words(string command) =>
        cluster.Nodes[1].Aimed([.. command.Split(' ').Select(word => word.StartsWith('@') ? files[word[1..]] : word)]);

    private async Task PrintsAsync(string command, params string[] lines) => Assert.Equal(lines, await RunAsync(command));

    private async Task SaysAsync(string command, string text) =>
        Assert.Contains(text, string.Join('\n', await RunAsync(command)));

    private async Task FollowsAsync(string command, string text)
    {
        using var program = new RunningProgram(RunningProgram.StartInfo(client.Clusterdb, Words(command)));
        await program.SaysAsync(text);
    }
}
