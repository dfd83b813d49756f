using System.Net.ServerSentEvents;
using System.Text.Json;

namespace ClusterDb.ProgramTests;

public sealed class HistoryTests(SharedCluster cluster)
{
    [Fact]
    public async Task The_command_line_watches_lists_versions_and_reads_a_checkpoint()
    {
        var node = await cluster.FollowerAsync();
        var rows = await node.Http.CreateTableAsync("watched", "id:int64,name:string", "id");
        using var watch = RunningProgram.Start(node.Aimed("watch", "watched", "--from", "1"));
        await watch.SaysAsync("Watching 'watched' after version");
        await node.Http.PostAsync(rows, new[] { new { id = 0, name = "outside" }, new { id = 1, name = "Ann" } });
        (await node.RunAsync("checkpoint", "create", "before")).Lines();
        var deleted = (await node.Http.SendAsync("DELETE", $"{rows}/1")).Json().GetProperty("version").GetInt64();

        Assert.StartsWith($"{deleted} ", await watch.SaysAsync("delete"));
        watch.Send(Signal.Terminate);
        var ended = await watch.EndedAsync();
        Assert.Equal((0, 2), (ended.ExitCode, ended.Output.Length));
        Assert.EndsWith("""put     {"id":1,"name":"Ann"}""", ended.Output[0]);
        Assert.Equal("Ann", (await node.RunAsync("get", "watched", "1", "--as-of", "checkpoint:before", "--json")).Json()
            .GetProperty("name").GetString());
        Assert.Equal(2, (await node.RunAsync("history", "watched", "1")).Lines().Length);
        var checkpoints = (await node.RunAsync("checkpoint", "list", "--json")).Json().GetProperty("checkpoints");
        Assert.Equal("before", Assert.Single(checkpoints.EnumerateArray()).GetProperty("name").GetString());
        Assert.EndsWith("Z", checkpoints[0].GetProperty("createdAt").GetString());
        (await node.RunAsync("checkpoint", "drop", "before")).Lines();
        (await node.RunAsync("scan", "watched", "--as-of", "2026-01-31 12:00")).AssertOneLine(2, "a time with its zone");
    }

    [Fact]
    public async Task Server_sent_events_resume_from_the_last_id_and_end_with_an_error_event()
    {
        var http = (await cluster.FollowerAsync()).Http;
        var rows = await http.CreateTableAsync("events", "id:int64,name:string", "id");
        var first = await http.PostAsync(rows, new { id = 1, name = "seen" });
        var second = await http.PostAsync(rows, new { id = 1, name = "a\n\ndata: line" });
        using var request = new HttpRequestMessage(
            HttpMethod.Get, http.Url("/v1/tables/events/changes?since=0"))
        { Headers = { { "Last-Event-ID", $"{first}" } } };
        using var response = await http.Client.SendAsync(request, HttpCompletionOption.ResponseHeadersRead);

        var history = (await http.GetAsync("/v1/tables/events/history/1")).Lines().Select(line => JsonElement.Parse(line))
            .ToList();
        var time = history[1].GetProperty("time").GetString();
        Assert.EndsWith("Z", time);
        Assert.Equal(first, (await http.GetAsync($"{rows}/1?asOf={time}")).Json().GetProperty("version").GetInt64());
        (await http.GetAsync($"{rows}?asOf=checkpoint:none")).AssertProblem(404, "checkpoint_not_found");
        (await http.GetAsync($"{rows}?asOf={first}&consistency=local")).AssertProblem(400, "invalid_request", "not both");
        await http.SendAsync("DELETE", "/v1/tables/events");

        var events = await SseParser.Create(await response.Content.ReadAsStreamAsync()).EnumerateAsync().ToListAsync().AsTask()
            .WaitAsync(Wait.Limit);
        Assert.Equal([("message", $"{second}"), ("error", null)],
            events.Select(item => (item.EventType, item.EventType == "error" ? null : item.EventId)));
        Assert.Equal("a\n\ndata: line",
            JsonElement.Parse(events[0].Data).GetProperty("rows")[0].GetProperty("row").GetProperty("name").GetString());
        Assert.EndsWith("Z", JsonElement.Parse(events[0].Data).GetProperty("time").GetString());
        Assert.Equal("table_not_found", JsonElement.Parse(events[1].Data).GetProperty("code").GetString());
    }
}
