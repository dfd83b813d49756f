using System.Runtime.Versioning;

namespace ClusterDb.ProgramTests;

[UnsupportedOSPlatform("windows")]
public sealed class SqlShellTests(SharedCluster cluster) : IAsyncDisposable
{
    private const string Prompt = "sql>";

    private readonly TmuxWindow _window = new();

    [Fact]
    public async Task Statements_span_lines_and_are_completed_and_recalled_in_a_later_session()
    {
        var node = await StartAsync();
        await node.Http.CreateTableAsync("shell_birds", "id:int32,wingspan:int32,wing colour:string?", "id");

        await _window.TypeAsync("insert into shell_birds (id, wingspan)\n\tvalues (1, 30), (2, 40); -- it's two\n");
        await _window.ShowsAsync(
            screen => screen is [.., var said, Prompt] && said.StartsWith("Changed 2 rows", StringComparison.Ordinal));
        foreach (var (typed, completed) in ((string, string)[])
            [("sele", "select"), (" wings", "select wingspan"), (" from shell_b", "select wingspan from shell_birds")])
        {
            await _window.TypeAsync(typed);
            await _window.PressAsync("Tab");
            await _window.EndsWithAsync($"{Prompt} {completed}");
        }

        await _window.TypeAsync(" where wing");
        await _window.PressAsync("Tab");
        await _window.ShowsAsync(screen => screen.Any(line => line.Contains("\"wing colour\"")));
        await _window.PressAsync("Down");
        await _window.PressAsync("Enter");
        await _window.TypeAsync(" is null and id = 2;\n");
        await _window.EndsWithAsync("wingspan", "--------", "40", "(1 row)", Prompt);
        await _window.PressAsync("C-d");
        await _window.ShowsAsync(screen => screen[^1].EndsWith("exit 0", StringComparison.Ordinal));

        var history = Path.Combine(_window.DataHome, "clusterdb/sql-history");
        Assert.Equal(UnixFileMode.UserRead | UnixFileMode.UserWrite, File.GetUnixFileMode(history));
        await StartAsync();
        await _window.PressAsync("Up");
        await _window.PressAsync("Enter");
        await _window.EndsWithAsync("40", "(1 row)", Prompt);
    }

    [Fact]
    public async Task Wide_and_long_text_stays_in_its_column_and_control_codes_are_shown_as_text()
    {
        var node = await StartAsync();
        var rows = await node.Http.CreateTableAsync("shell_texts", "id:int32,text:string,n:int32", "id");
        string[] texts = ["東京タワー", "e\u0301\u001b[2J\n", string.Join(' ', Enumerable.Repeat("a long text", 6))];
        await node.Http.PostAsync(rows, texts.Select((text, id) => new { id, text, n = 7 }));

        await _window.TypeAsync("select * from shell_texts;\n");

        await _window.EndsWithAsync(
            $"id  {"text",-53}  n",
            $"--  {new string('-', 53)}  -",
            $"0   {"東京タワー",-48}  7",
            $"1   {"e\u0301\\u001b[2J\\n",-54}  7",
            $"2   {"a long text a long text a long text a long text a",-53}  7",
            "    long text a long text",
            "(3 rows)",
            Prompt);
        await _window.TypeAsync("select id from shell_texts where n = 0;\n");
        await _window.EndsWithAsync("id", "--", "(0 rows)", Prompt);
        await _window.TypeAsync("\\d shell_texts\n");
        await _window.EndsWithAsync("text    string  -", "n       int32   -", Prompt);
    }

    [Fact]
    public async Task Ctrl_C_and_errors_end_only_the_statement()
    {
        var node = await StartAsync();
        var rows = await node.Http.CreateTableAsync("shell_many", "id:int32,same:int32", "id");
        await node.Http.PostAsync(rows, Enumerable.Range(0, 20_000).Select(id => new { id, same = 1 }));

        foreach (var mark in (string[])["first", "second"])
        {
            await _window.TypeAsync($"select '{mark}' as m from shell_many a join shell_many b on a.same = b.same;\n");
            await _window.ShowsAsync(screen => screen.Contains(mark));
            await _window.PressAsync("C-c");
            await _window.ShowsAsync(
                screen => screen is [.., var said, Prompt] && said.EndsWith("Cancelled.", StringComparison.Ordinal));
        }

        await _window.TypeAsync("delete from shell_many now");
        foreach (var key in (string[])["C-a", "C-v", "C-x", "S-IC", "C-e", "C-w", "S-Left"])
        {
            await _window.PressAsync(key);
        }

        await _window.EndsWithAsync($"{Prompt} delete from shell_many");
        await _window.PressAsync("C-c");
        await _window.TypeAsync("select * from nowhere; delete from shell_many;\n");
        await _window.EndsWithAsync(
            "  select * from nowhere",
            "                ^",
            "Error: At character 15 of the statement: There is no table '",
            "nowhere'.",
            Prompt);
        await _window.TypeAsync("select count(*) as n from shell_many;\n\\q\n");
        await _window.EndsWithAsync("20000", "(1 row)", $"{Prompt} \\q", "exit 0");
    }

    [Fact]
    public async Task A_terminal_that_cannot_move_its_cursor_gets_plain_lines()
    {
        var node = await StartAsync("env", "TERM=dumb");
        await node.Http.CreateTableAsync("shell_plain", "id:int32", "id");

        await _window.TypeAsync("select count(*) as n\nfrom shell_plain;\n");

        await _window.EndsWithAsync("0", "(1 row)", Prompt);
    }

    public ValueTask DisposeAsync() => _window.DisposeAsync();

    private async Task<NodeProcess> StartAsync(params string[] wrapper)
    {
        var node = await cluster.FollowerAsync();
        await _window.StartAsync([.. wrapper, RunningProgram.Clusterdb, .. node.Aimed("sql")]);
        await _window.EndsWithAsync(Prompt);
        return node;
    }
}
