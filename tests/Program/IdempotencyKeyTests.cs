namespace ClusterDb.ProgramTests;

public sealed class IdempotencyKeyTests
{
    private const string Append = """{"writes":[{"op":"append","table":"t","row":{}}]}""";

    [Fact]
    public async Task A_key_outlasts_history_and_a_restart_and_means_the_same_in_quotes()
    {
        using var node = new NodeProcess();
        await StartAsync(node);
        var rows = await node.Http.CreateTableAsync("t", "n:serial", "n");
        var (quoted, bare) = (await SendAsync(node, "\"abc\""), await SendAsync(node, "a\"b"));

        await Wait.UntilAsync(async () =>
            (await node.Http.GetAsync("/metrics")).Lines().Contains("clusterdb_history_versions{node_id=\"0\"} 0"));
        await node.KillAsync();
        await StartAsync(node);

        Assert.Equal([quoted, quoted], [await SendAsync(node, "abc"), await SendAsync(node, "\"abc\"")]);
        Assert.Equal(bare, await SendAsync(node, "\"a\\\"b\""));
        Assert.Equal(2, (await node.Http.GetAsync(rows)).Lines().Length);
    }

    [Fact]
    public async Task A_quoted_key_that_was_taken_at_cluster_version_1_is_known_after_the_rise()
    {
        using var node = new NodeProcess();
        var cluster = new ClusterParams { Nodes = [new(node.Address)] };
        await using (var old = await ClusterNode.StartAsync(node.Data, cluster, new() { SupportedVersion = 1 }))
        {
            await TakeAsync(old.Database);
        }

        node.Start("--address", node.Address);
        await node.ReadyAsync();
        await node.Http.CreateTableAsync("t", "n:serial", "n");

        (await node.Http.SendAsync("POST", "/v1/transactions", Append, ("Idempotency-Key", "\"abc\"")))
            .AssertProblem(422, "idempotency_key_reused");

        static async Task TakeAsync(Database database)
        {
            KeyedRequest.Begin(RequestKey.For("\"abc\"", "another request"u8));
            await database.CreateCheckpointAsync("taken");
        }
    }

    private static Task StartAsync(NodeProcess node)
    {
        node.Start("--address", node.Address, "--history", "500ms");
        return node.ReadyAsync();
    }

    private static async Task<string> SendAsync(NodeProcess node, string key) =>
        Assert.Single((await node.Http.SendAsync("POST", "/v1/transactions", Append, ("Idempotency-Key", key))).Lines());
}
