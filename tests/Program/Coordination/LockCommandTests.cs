namespace ClusterDb.ProgramTests;

public sealed class LockCommandTests(SharedCluster cluster)
{
    [Fact]
    public async Task The_command_runs_under_the_lock_with_its_fence_and_its_exit_code_is_passed_on()
    {
        var node = await cluster.FollowerAsync();
        using var holder = Lock(node, "turns", ["--owner", "first"], "echo holds $CLUSTERDB_FENCE; read line; exit 7");
        var fence = (await holder.SaysAsync("holds")).Split(' ')[1];
        using var waiter = Lock(node, "turns", [], "echo second");
        await Wait.UntilAsync(
            async () => (await node.Http.GetAsync("/v1/locks/turns")).Json().GetProperty("waiting").GetInt32() == 1);

        using var impatient = Lock(node, "turns", ["--wait", "0"], "echo never");
        (await impatient.EndedAsync()).AssertOneLine(1, "Lock 'turns' is held by another");
        Assert.Contains((await node.RunAsync("locks", "list")).Lines(), line =>
            line.Contains(fence) && line.EndsWith("first", StringComparison.Ordinal));
        Assert.Empty(waiter.Output);

        Assert.Equal(7, (await holder.FeedAsync("\n"u8.ToArray())).ExitCode);
        Assert.Equal(["second"], (await waiter.EndedAsync()).Lines());
        (await RunningProgram.RunAsync([.. node.Aimed("lock", "turns"), "--", "no-such-program"]))
            .AssertOneLine(1, "cannot be run");
        (await RunningProgram.RunAsync([.. node.Aimed("lock", "turns", "--ttl", "1ms"), "--", "true"]))
            .AssertOneLine(2, "from 1s to 1h");
        (await node.Http.GetAsync("/v1/locks/turns")).AssertProblem(404, "not_found");
    }

    [Theory]
    [InlineData("cleared")]
    [InlineData("paused")]
    public async Task The_command_and_what_it_started_are_killed_when_the_lock_is_lost(string how)
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "Processes are watched through /proc.");
        var node = await cluster.FollowerAsync();
        using var holder = Lock(node, how, ["--ttl", "4s"], "sleep 600 & echo child $!; wait");
        var child = (await holder.SaysAsync("child")).Split(' ')[1];

        if (how == "cleared")
        {
            Assert.True((await node.RunAsync("locks", "clear", how, "--json")).Json().GetProperty("cleared").GetBoolean());
        }
        else
        {
            holder.Send(Signal.Stop);
            (await node.Http.SendAsync("POST", $"/v1/locks/{how}/acquire?wait=50s")).Json();
            holder.Send(Signal.Continue);
        }

        var ended = await holder.EndedAsync();
        Assert.Equal(
            (1, $"clusterdb: Lock '{how}' was lost, so the command was killed."), (ended.ExitCode, ended.Errors.Single()));
        Assert.True(!Directory.Exists($"/proc/{child}") || File.ReadAllText($"/proc/{child}/status").Contains("State:\tZ"));
    }

    [Fact]
    public async Task A_request_to_stop_is_passed_on_and_the_lock_is_kept_until_the_command_has_ended()
    {
        var node = await cluster.FollowerAsync();
        using var holder = Lock(node, "stopped", ["--ttl", "1m"],
            "trap 'echo asked; read line; exit 3' TERM; echo ready; while :; do sleep 0.1; done");
        await holder.SaysAsync("ready");

        holder.Send(Signal.Terminate);
        await holder.SaysAsync("asked");

        (await node.Http.GetAsync("/v1/locks/stopped")).Json();
        Assert.Equal(3, (await holder.FeedAsync("\n"u8.ToArray())).ExitCode);
        (await node.Http.GetAsync("/v1/locks/stopped")).AssertProblem(404, "not_found");
    }

    private static RunningProgram Lock(NodeProcess node, string name, string[] flags, string script) =>
        RunningProgram.Start([.. node.Aimed(["lock", name, .. flags]), "--", "sh", "-c", script]);
}
