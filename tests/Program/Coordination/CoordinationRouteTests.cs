using System.Text.Json;

namespace ClusterDb.ProgramTests;

public sealed class CoordinationRouteTests(SharedCluster cluster)
{
    [Fact]
    public async Task A_lock_is_taken_required_renewed_and_released_by_its_fence()
    {
        var http = (await cluster.FollowerAsync()).Http;
        var rows = await http.CreateTableAsync("fenced", "id:int32", "id");
        var fence = (await PostAsync("acquire?lease=1m&owner=me")).Json().GetProperty("fence").GetInt64();
        var waiting = PostAsync("acquire?wait=50s");

        (await PostAsync("acquire")).AssertProblem(409, "lock_held");
        (await PostAsync("acquire?wait=50ms")).AssertProblem(409, "lock_held");
        (await PostAsync("acquire?lease=2h")).AssertProblem(400, "invalid_request", "from 1s to 1h");
        (await PostAsync("renew")).AssertProblem(400, "invalid_request", "'fence' is missing");
        (await http.SendAsync("POST", "/v1/locks/web/acquire", null, ("Idempotency-Key", "k")))
            .AssertProblem(400, "invalid_request");
        Assert.Contains("\"owner\":\"me\"", (await http.GetAsync("/v1/locks")).Body);
        (await PostAsync($"renew?fence={fence}")).Json();
        (await PutAsync(1)).Json();
        (await PostAsync($"release?fence={fence}")).Json();

        Assert.True((await waiting).Json().GetProperty("fence").GetInt64() > fence);
        (await PutAsync(2)).AssertProblem(409, "lock_lost");
        (await PostAsync($"renew?fence={fence}")).AssertProblem(409, "lock_lost");
        Assert.Equal(["""{"id":1}"""], (await http.GetAsync(rows)).Lines());
        Assert.True((await PostAsync("clear")).Json().GetProperty("cleared").GetBoolean());

        Task<Reply> PostAsync(string verb) => http.SendAsync("POST", $"/v1/locks/web/{verb}");

        Task<Reply> PutAsync(int id) => http.SendAsync("POST", "/v1/transactions", JsonSerializer.Serialize(new
        {
            conditions = new[] { new { @lock = "web", fence } },
            writes = new[] { new { op = "put", table = "fenced", row = new { id } } },
        }));
    }

    [Fact]
    public async Task Jobs_are_enqueued_taken_retried_and_completed_with_other_writes()
    {
        const string Queue = "/v1/queues/webjobs";
        var http = (await cluster.FollowerAsync()).Http;
        var rows = await http.CreateTableAsync("results", "id:int32", "id");
        (await http.SendAsync("PUT", Queue)).Json();
        (await http.SendAsync("PUT", $"{Queue}?message=int32")).AssertProblem(409, "table_exists");
        (await http.SendAsync("POST", "/v1/queues/results/jobs", "1")).AssertProblem(400, "invalid_schema", "not a queue");
        (await http.SendAsync("POST", $"{Queue}/jobs", "null")).AssertProblem(400, "invalid_value");
        Assert.Equal("[]", (await TakeAsync("")).GetRawText());
        var waiting = TakeAsync("wait=50s&lease=1m");

        var added = await Task.WhenAll(Enumerable.Repeat(0, 2).Select(_ =>
            http.SendAsync("POST", $"{Queue}/jobs", """{"to":"ann"}""", ("Idempotency-Key", "job-1"))));
        var job = (await waiting)[0];
        (await OnAsync(job, "renew", "&lease=2m")).Json();
        (await OnAsync(job, "retry", "&error=busy&maxAttempts=1")).Json();

        Assert.Equal((added[0].Body, """{"to":"ann"}"""), (added[1].Body, job.GetProperty("message").GetRawText()));
        Assert.Equal("busy", (await http.GetAsync($"{Queue}/dead")).Json().GetProperty("error").GetString());
        (await OnAsync(job, "complete")).AssertProblem(409, "job_lost");
        Assert.Equal("""{"jobs":1}""", (await http.SendAsync("POST", $"{Queue}/dead/replay")).Lines().Single());
        (await http.SendAsync("POST", $"{Queue}/jobs/1/complete?receipt=0")).AssertProblem(400, "invalid_request");
        job = (await TakeAsync("count=5&lease=1m")).EnumerateArray().Single();
        var finish = $$$"""
            {"writes":[{"op":"put","table":"results","row":{"id":1}},
            {"op":"enqueue","queue":"webjobs","message":[1],"delay":"1h"},
            {"op":"complete","queue":"webjobs","id":1,"receipt":{{{job.GetProperty("receipt")}}}}]}
            """;
        Assert.Equal(
            "[2]", (await http.SendAsync("POST", "/v1/transactions", finish)).Json().GetProperty("recordNumbers").GetRawText());
        (await http.SendAsync("POST", "/v1/transactions", finish)).AssertProblem(409, "job_lost");
        Assert.Equal(
            """{"name":"webjobs","ready":0,"delayed":1,"taken":0,"dead":0}""", (await http.GetAsync(Queue)).Lines().Single());
        Assert.Single((await http.GetAsync(rows)).Lines());

        async Task<JsonElement> TakeAsync(string query) =>
            (await http.SendAsync("POST", $"{Queue}/take?{query}")).Json().GetProperty("jobs");

        Task<Reply> OnAsync(JsonElement taken, string verb, string more = "") =>
            http.SendAsync("POST", $"{Queue}/jobs/{taken.GetProperty("id")}/{verb}?receipt={taken.GetProperty("receipt")}{more}");
    }

    [Fact]
    public async Task An_operator_lists_and_clears_queues_and_subscriptions_and_sees_them_in_the_metrics()
    {
        var node = await cluster.FollowerAsync();
        await using var database = await Database.ConnectAsync(node.Address);
        var queue = await database.CreateQueueAsync<Letter>("letters");
        await database.CreateSubscriptionAsync("audit", [await database.OpenTableAsync("letters")]);
        (await node.RunAsync("queue", "add", "letters", """{"To":"ann"}""")).Lines();
        (await node.RunAsync("queue", "add", "letters", """{"To":"bob"}""", "--delay", "1h")).Lines();
        var job = await queue.ConsumeAsync().FirstAsync();
        await job.DeadLetterAsync("no stamp");

        Assert.Equal(new("ann"), job.Message);
        Assert.Contains((await node.RunAsync("queue", "list")).Lines(), line =>
            line.Split(' ', StringSplitOptions.RemoveEmptyEntries) is ["letters", "0", "1", "0", "1"]);
        Assert.Equal("no stamp", (await node.RunAsync("queue", "dead", "letters")).Json().GetProperty("error").GetString());
        Assert.DoesNotContain("clusterdb_jobs_dead 0", Assert.Single((await node.Http.GetAsync("/metrics")).Lines(), line =>
            line.StartsWith("clusterdb_jobs_dead", StringComparison.Ordinal)));
        Assert.Equal(["Replayed 1 dead letter."], (await node.RunAsync("queue", "replay", "letters", "--id", "1")).Lines());
        (await node.RunAsync("queue", "clear", "letters")).Lines();
        Assert.Equal(0, (await queue.GetInfoAsync()).Delayed);
        Assert.Contains(
            (await node.RunAsync("subscription", "list")).Lines(), line => line.Contains("audit") && line.Contains("letters"));
        Assert.Contains("\"name\":\"audit\"", (await node.Http.GetAsync("/v1/subscriptions")).Body);
        (await node.RunAsync("subscription", "drop", "audit")).Lines();
        (await node.Http.SendAsync("DELETE", "/v1/subscriptions/audit")).AssertProblem(404, "subscription_not_found");
    }

    [Fact]
    public async Task Tables_are_given_an_expiry_by_the_command_line_and_by_HTTP()
    {
        var node = await cluster.FollowerAsync();
        string[] create = ["table", "create", "sessions", "--columns", "id:string,until:timestamp", "--key", "id", "--expires"];
        (await node.RunAsync([.. create, "id"])).AssertOneLine(2, "cannot expire by id");
        (await node.Http.GetAsync("/v1/tables/sessions")).AssertProblem(404, "table_not_found");
        (await node.RunAsync([.. create, "until"])).Lines();

        var described = (await node.Http.GetAsync("/v1/tables/sessions")).Body.Replace("\"sessions\"", "\"sessions2\"");
        Assert.Equal("until",
            (await node.Http.SendAsync("PUT", "/v1/tables/sessions2", described)).Json().GetProperty("expires").GetString());
        (await node.RunAsync("table", "expire", "sessions2", "--off")).Lines();
        await node.Http.PostAsync("/v1/tables/sessions2/rows", new { id = "a", until = DateTime.UnixEpoch });
        await node.Http.PostAsync("/v1/tables/sessions/rows", new { id = "a", until = DateTime.UnixEpoch });

        await Wait.UntilAsync(async () => (await node.Http.GetAsync("/v1/tables/sessions/rows")).Lines() is []);
        Assert.Single((await node.Http.GetAsync("/v1/tables/sessions2/rows")).Lines());
    }

    private sealed record Letter(string To);
}
