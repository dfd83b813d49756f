using System.Text.Json;
using ClusterDb.ProgramTests.Access;

namespace ClusterDb.ProgramTests;

public sealed class StatusPageTests(GuardedNode guarded) : IClassFixture<GuardedNode>
{
    private const string Markup = """<img src=x onerror="alert(1)"><b>bold</b></td>&amp;""";

    [Fact]
    public async Task The_page_follows_a_cluster_as_its_nodes_are_killed_and_the_log_tells_the_same_in_json()
    {
        using var browser = new Browser();
        using var cluster = new ProcessCluster("--log-format", "json");
        await cluster.StartAsync();
        var leader = await cluster.LeaderAsync();
        var (own, other) = (cluster.Nodes.First(node => node != leader), cluster.Nodes.Last(node => node != leader));
        var rows = await own.Http.CreateTableAsync(Uri.EscapeDataString(Markup), "id:int64", "id");
        await own.Http.PostAsync(rows, Enumerable.Range(0, 1234).Select(id => new { id }));

        await browser.OpenAsync($"http://{own.Http.Address}/");
        await browser.ShowsAsync("#verdict", "Healthy");
        await browser.ShowsAsync("#tables td", "1,234");

        // The chart counts from the first second that finds the node ready, which may be after the commits above.
        await Wait.UntilAsync(async () =>
        {
            await own.Http.PostAsync(rows, new { id = 0 });
            var axes = await browser.TextsAsync("#charts .card:first-child .axis");
            return axes.Any(axis => axis.Contains("peak", StringComparison.Ordinal));
        });
        Assert.Equal([Markup], await browser.TextsAsync("#tables .name"));
        Assert.Empty(await browser.TextsAsync("main img, main b"));
        Assert.Equal(3, (await browser.TextsAsync("#map circle")).Length);

        await leader.KillAsync();
        await browser.ShowsAsync("#verdict", "Degraded");
        await browser.ShowsAsync("#troubles", $"at {leader.Address} cannot be reached");
        await browser.ShowsAsync("#events", $"at {leader.Address} is disconnected");
        await browser.ShowsAsync("#map .bad", "down");

        await other.KillAsync();
        await browser.ShowsAsync("#verdict", "No quorum");
        Assert.Equal([Markup], await browser.TextsAsync("#tables .name"));
        Assert.Contains("clusterdb_has_quorum", (await own.Http.GetAsync("/metrics")).Body);

        await own.KillAsync();
        await browser.ShowsAsync("#gone", "does not answer");
        Assert.Equal(2, (await browser.TextsAsync("#gone code")).Length);
        Assert.Equal(3, (await browser.TextsAsync("#members tr")).Length);

        Assert.Empty(browser.Errors);
        Assert.All(browser.Requests, url => Assert.StartsWith($"http://{own.Http.Address}/", url));
        Assert.Contains(
            own.Program.Errors.Select(line => JsonElement.Parse(line)),
            line => line.GetProperty("verbose_level").ValueEquals("WARNING")
                && line.GetProperty("category").ValueEquals("replication")
                && line.GetProperty("fields").TryGetProperty("address", out var address) && address.ValueEquals(leader.Address));
    }

    [Fact]
    public async Task A_user_sees_only_its_own_tables_and_only_until_it_is_revoked()
    {
        using var browser = new Browser();
        await guarded.Admin.CreateTableAsync<AccessTests.Entry>("hidden");
        await guarded.Admin.CreateTableAsync<AccessTests.Entry>("shown");
        var token = await guarded.Admin.CreateUserAsync("viewer", [new(Right.Read, "shown")]);
        guarded.Node.Http.Client.DefaultRequestHeaders.Authorization = new("Bearer", GuardedNode.AdminToken);
        await File.AppendAllTextAsync(guarded.TokenFile, "\nthe-second-administrator's-token");
        await Wait.UntilAsync(async () => (await guarded.Node.Http.GetAsync("/page/overview")).Body is var all
            && all.Contains("hidden", StringComparison.Ordinal) && all.Contains(guarded.TokenFile, StringComparison.Ordinal));

        await browser.OpenAsync($"http://anyone:{token}@{guarded.Node.Http.Address}/");
        await browser.ShowsAsync("#events", "leads in term");
        Assert.Equal(["shown"], await browser.TextsAsync("#tables .name"));
        Assert.DoesNotContain(guarded.TokenFile, Assert.Single(await browser.TextsAsync("body")));

        await guarded.Admin.RevokeAsync("viewer", "shown");
        await browser.ShowsAsync("#gone", "has no read right");
    }
}
