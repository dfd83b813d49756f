using System.IO.Pipes;
using ClusterDb.Node.Serving;
using Microsoft.Extensions.Logging;

namespace ClusterDb.ProgramTests;

public sealed class ServeTests
{
    [Fact]
    public async Task A_lone_node_keeps_others_off_its_folder_and_ports_and_stops_on_request()
    {
        using var node = new NodeProcess();
        using var other = new TempFolder();
        node.Start("--address", node.Address);
        await node.ReadyAsync();

        (await Serve(node.Data, Ports.NextAddress(), "off")).AssertOneLine(1, "in use by another node");
        (await Serve(other["a"], node.Address, "off")).AssertOneLine(1, $"Cannot listen on {node.Address}");
        (await Serve(other["b"], Ports.NextAddress(), node.Http.Address))
            .AssertOneLine(1, $"Cannot listen for HTTP on {node.Http.Address}");

        node.Program.Send(Signal.Terminate);
        var ended = await node.Program.EndedAsync();
        Assert.Equal(0, ended.ExitCode);
        Assert.Empty(ended.Output);
        Assert.All(ended.Errors, line => Assert.Matches(@"^\d{4}-\d\d-\d\dT[\d:.]+Z (info |warn ) \S", line));
        Assert.Contains(ended.Errors, line => line.Contains("Giving up the leadership", StringComparison.Ordinal));

        static Task<Ended> Serve(string data, string address, string http) =>
            RunningProgram.RunAsync("serve", "--data", data, "--address", address, "--http", http, "--log-level", "error");
    }

    [Fact]
    public async Task Nonsense_is_refused_before_anything_is_created()
    {
        using var folder = new TempFolder();
        var start = RunningProgram.StartInfo(
            RunningProgram.Clusterdb, "serve", "--data", folder["data"], "--address", Ports.NextAddress());
        start.Environment["CLUSTERDB_CONN_POOL_FACTOR"] = "101";
        using var serve = new RunningProgram(start);

        (await serve.EndedAsync()).AssertOneLine(2, "'conn_pool_factor' must be between 1 and 100");
        Assert.False(Directory.Exists(folder["data"]));
    }

    [Fact]
    public async Task A_node_that_joins_takes_its_rank_and_exits_with_1_once_it_is_removed()
    {
        using NodeProcess founder = new(), joiner = new();
        founder.Start("--address", founder.Address, "--qrank", "3");
        joiner.Start("--node-id", "5", "--address", joiner.Address, "--join", founder.Address, "--qrank", "2");
        await Task.WhenAll(founder.ReadyAsync(), joiner.ReadyAsync());
        await using var database = await Database.ConnectAsync(founder.Address);
        await Wait.UntilAsync(async () => (await database.GetStatusAsync()).Members is [{ Votes: 3 }, { NodeId: 5, Votes: 2 }]);

        await database.RemoveMemberAsync(5);

        var ended = await joiner.Program.EndedAsync();
        Assert.Equal(1, ended.ExitCode);
        Assert.Contains("removed", Assert.Single(ended.Errors, line => line.Contains(" fatal ", StringComparison.Ordinal)));
    }

    [Fact]
    public async Task A_scan_that_fails_midway_does_not_look_complete()
    {
        using var node = new NodeProcess();
        node.Start("--address", node.Address, "--history", "1s");
        await node.ReadyAsync();
        var rows = await node.Http.CreateTableAsync("wide", "id:int32,text:string", "id");
        for (var batch = 0; batch < 8; batch++)
        {
            await node.Http.PostAsync(
                rows, Enumerable.Range(batch * 100, 100).Select(id => new { id, text = new string('x', 40_000) }));
        }

        // The table is far larger than the sockets' buffers, so the scan waits for us. Its snapshot expires meanwhile.
        using var response = await node.Http.Client.GetAsync(node.Http.Url(rows), HttpCompletionOption.ResponseHeadersRead);
        await using var database = await Database.ConnectAsync(node.Address);
        var table = await database.OpenTableAsync("wide");
        using var sameSnapshot = database.BeginRead();
        await Wait.UntilAsync(async () =>
        {
            var failure = await Record.ExceptionAsync(
                async () => await sameSnapshot.ScanAsync(table, new() { Limit = 1 }).CountAsync());
            await table.DeleteAsync(-1);
            return failure is ClusterDbException { Code: ErrorCode.VersionTooOld };
        });

        Assert.True(response.IsSuccessStatusCode);
        await Assert.ThrowsAsync<HttpRequestException>(response.Content.ReadAsStringAsync);
    }

    [Fact]
    public async Task A_log_that_nobody_reads_drops_lines_and_says_so()
    {
        using var pipe = new AnonymousPipeServerStream(PipeDirection.Out);
        using var reader = new StreamReader(new AnonymousPipeClientStream(PipeDirection.In, pipe.ClientSafePipeHandle));
        using var log = new LineLog(pipe, LogLevel.Information);

        await Task.Run(
            () => Parallel.For(0, 20_000, _ => log.Log(LogLevel.Warning, default, "two\nlines", null, (text, _) => text)))
            .WaitAsync(Wait.Limit);

        string? line;
        do
        {
            line = await reader.ReadLineAsync().WaitAsync(Wait.Limit);
        }
        while (line!.EndsWith(@"two\nlines", StringComparison.Ordinal));

        Assert.Matches(@"warn  \d+ log lines were dropped", line);
        reader.Close();
    }
}
