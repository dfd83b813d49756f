namespace ClusterDb.ProgramTests;

public sealed class ConfigStringTests(SharedCluster cluster)
{
    [Fact]
    public async Task A_table_is_made_from_formats_through_a_server_with_settings()
    {
        var node = await cluster.FollowerAsync();

        var created = await RunningProgram.RunAsync(
            "table", "create", "formats", "--definition", "key_format=r,value_format=Si,columns=(id,what,amount)",
            "--server", $"{node.Address},timeout=50s,connect_timeout=50s,discover_nodes=false");

        Assert.Equal(["Table 'formats' is ready."], created.Lines());
        Assert.Equal(
            ["COLUMN  TYPE    KEY", "id      serial  1", "what    string  -", "amount  int32   -"],
            (await node.RunAsync("table", "describe", "formats")).Lines());
    }

    [Theory]
    [InlineData("--server: There is no setting 'timeuot'", "status", "--server", "127.0.0.1:1,timeuot=1s")]
    [InlineData("'z' in key_format", "table", "create", "t", "--definition", "key_format=z")]
    [InlineData("Give either", "table", "create", "t", "--definition", "key_format=q", "--key", "id")]
    public async Task A_wrong_string_exits_with_2(string message, params string[] arguments) =>
        (await RunningProgram.RunAsync(arguments)).AssertOneLine(2, message);
}
