using System.Globalization;
using System.Text;
using System.Text.Json;

namespace ClusterDb.ProgramTests;

/// <summary>One cluster's hard day, as its users would see it.</summary>
public sealed class WholePathTests : IDisposable
{
    private const string Packages = "/v1/tables/packages/rows";

    private readonly ProcessCluster _cluster = new();
    private readonly List<MachineData.Item> _items = MachineData.Read();

    [Fact]
    public async Task Real_data_and_a_bank_survive_the_loss_of_the_leader_and_then_of_every_node()
    {
        await _cluster.StartAsync();
        await LoadThroughAFollowerAsync();
        await ReadBackFromEveryNodeAsync();

        var survivors = await RunTheBankWhileTheLeaderDiesAsync();
        var acknowledged = await WriteWhileTheyAreKilledAsync(survivors);

        await _cluster.StartAsync();
        await ReadBackFromEveryNodeAsync();
        foreach (var node in _cluster.Nodes)
        {
            Assert.Subset((await Column(node, "ticks", "id")).ToHashSet(), acknowledged);
            Assert.Equal(1_000_000, (await Column(node, "bank_accounts", "Balance")).Sum());
        }

        await Task.WhenAll(_cluster.Nodes[1..].Select(node => node.KillAsync()));
        await AssertThatTheLostQuorumIsNamedAsync(_cluster.Nodes[0]);
    }

    public void Dispose() => _cluster.Dispose();

    private static async Task<IEnumerable<decimal>> Column(NodeProcess node, string table, string column) =>
        (await node.Http.GetAsync($"/v1/tables/{table}/rows")).Lines()
            .Select(line => JsonElement.Parse(line).GetProperty(column).Deserialize<decimal>(JsonSerializerOptions.Web));

    private static async Task<HashSet<decimal>> WriteWhileTheyAreKilledAsync(NodeProcess[] nodes)
    {
        var http = nodes[0].Http;
        var rows = await http.CreateTableAsync("ticks", "id:int32", "id");
        var count = 0;
        var writer = Task.Run(async () =>
        {
            // Ends with a refused connection, or with a 503 from the node that dies last.
            while (await Record.ExceptionAsync(() => http.PostAsync(rows, new { id = count })) is null)
            {
                Interlocked.Increment(ref count);
            }
        });
        await Wait.UntilAsync(() => Volatile.Read(ref count) >= 100);
        await Task.WhenAll([.. nodes.Select(node => node.KillAsync()), writer]);
        return [.. Enumerable.Range(0, count).Select(id => (decimal)id)];
    }

    private async Task LoadThroughAFollowerAsync()
    {
        var follower = await _cluster.FollowerAsync();
        (await follower.RunAsync("table", "create", "packages", "--columns", MachineData.Columns, "--key", "name,variant"))
            .Lines();

        // The SDK finds the leader, so half goes over HTTP, where the follower itself must forward.
        var half = _items.Count / 2;
        var lines = string.Join('\n', _items[..half].Select(item => JsonSerializer.Serialize(item, JsonSerializerOptions.Web)));
        using var put = RunningProgram.Start(follower.Aimed("put", "packages", "-", "--json"));
        Assert.Equal(half, (await put.FeedAsync(Encoding.UTF8.GetBytes(lines))).Json().GetProperty("rows").GetInt32());
        await follower.Http.PostAsync(
            Packages, _items[half..].Select(item => new { name = item.Name, variant = item.Variant, text = item.Text }));
    }

    private async Task ReadBackFromEveryNodeAsync()
    {
        foreach (var node in _cluster.Nodes)
        {
            AssertAllItems((await node.Http.GetAsync(Packages)).Lines());
        }
    }

    private async Task<NodeProcess[]> RunTheBankWhileTheLeaderDiesAsync()
    {
        using var bank = new RunningProgram(
            RunningProgram.StartInfo(Repository.Output("Bank", "Bank"), "--server", _cluster.Addresses, "--seconds", "600"));
        await MakesProgressAsync();
        var leader = await _cluster.LeaderAsync();
        await leader.KillAsync();
        await MakesProgressAsync();
        await MakesProgressAsync();
        return [.. _cluster.Nodes.Except([leader])];

        async Task MakesProgressAsync()
        {
            var before = Transfers();
            await Wait.UntilAsync(() => Transfers() > before + 20);
        }

        // An error or a wrong total would end the sample with a line of another form.
        int Transfers()
        {
            var audits = bank.Errors;
            Assert.All(audits, line => Assert.Matches(@"^total 1000000 after \d+ transfers$", line));
            Assert.False(bank.HasExited);
            return audits is [.., var last] ? int.Parse(last.Split(' ')[3], CultureInfo.InvariantCulture) : 0;
        }
    }

    private async Task AssertThatTheLostQuorumIsNamedAsync(NodeProcess node)
    {
        var commands = Task.WhenAll(node.RunAsync("put", "ticks", """{"id":-1}"""), node.RunAsync("get", "ticks", "0"));
        var requests = Task.WhenAll(
            node.Http.SendAsync("POST", "/v1/tables/ticks/rows", """{"id":-1}"""), node.Http.GetAsync(Packages));
        Assert.All(await commands, ended => ended.AssertOneLine(1, "quorum"));
        Assert.All(await requests, reply => reply.AssertProblem(503, "no_quorum", "quorum"));

        (await node.Http.GetAsync("/readyz")).AssertProblem(503, "no_quorum");
        (await node.Http.GetAsync("/healthz")).Json();
        Assert.Equal(JsonValueKind.Null, (await node.Http.GetAsync("/v1/status")).Json().GetProperty("leaderId").ValueKind);
        Assert.StartsWith("NO QUORUM: 1 of 3", (await node.RunAsync("status")).Lines()[0]);
        Assert.Contains("packages", (await node.Http.GetAsync("/v1/tables?consistency=local")).Lines()[0]);
        AssertAllItems((await node.Http.GetAsync($"{Packages}?consistency=local")).Lines());
        AssertAllItems((await node.RunAsync("scan", "packages", "--json", "--consistency", "local")).Lines());
    }

    private void AssertAllItems(string[] lines)
    {
        Assert.NotEmpty(lines);
        Assert.Equal(_items, lines.Select(line => JsonSerializer.Deserialize<MachineData.Item>(line, JsonSerializerOptions.Web)));
    }
}
