using ClusterDb.Chaos.Processes;

namespace ClusterDb.Chaos.Tests.Processes;

public sealed class ChildProcessTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task The_log_collects_output_and_errors_across_restarts()
    {
        var command = Command("""echo "$1"; echo "$WORD" >&2; exit 3""", "a 'b' $c") with
        {
            Environment = new Dictionary<string, string> { ["WORD"] = "oops" },
        };
        await using var first = ChildProcess.Start(command);
        Assert.Equal(3, await first.ExitAsync());
        await using var second = ChildProcess.Start(command);
        await second.ExitAsync();

        Assert.Equal("a 'b' $c\noops\na 'b' $c\noops\n", second.ReadLog());
    }

    [Fact]
    public async Task The_program_runs_under_the_id_that_was_announced_before_it_started()
    {
        await using var child = ChildProcess.Start(
            Command("""echo $$; cat "$1" """, _folder["pid"]), pid => File.WriteAllText(_folder["pid"], $"{pid}"));
        await child.ExitAsync();
        Assert.Equal($"{child.Id}\n{child.Id}", child.ReadLog());
    }

    [Fact]
    public async Task A_missing_program_is_named_in_the_log()
    {
        await using var child = ChildProcess.Start(new ChildCommand(_folder["absent"], [], _folder["log"]));
        Assert.NotEqual(0, await child.ExitAsync());
        Assert.Contains("absent", child.ReadLog());
    }

    [Theory]
    [InlineData(false, 7)]
    [InlineData(true, 137)]
    public async Task Termination_can_be_handled_and_a_kill_cannot(bool kill, int exitCode)
    {
        await using var child = ChildProcess.Start(Command("trap 'exit 7' TERM; echo ready; while :; do sleep 0.05; done"));
        await child.LogsAsync("ready");
        (kill ? child.Kill : (Action)child.Terminate)();
        Assert.Equal(exitCode, await child.ExitAsync());
    }

    [Fact]
    public async Task A_paused_process_does_nothing_until_it_resumes()
    {
        await using var child = ChildProcess.Start(Command("""until [ -e "$1" ]; do sleep 0.02; done""", _folder["go"]));
        child.Pause();
        await Script.InStateAsync(child.Id, "T");
        await File.WriteAllTextAsync(_folder["go"], "");
        await Script.InStateAsync(child.Id, "T");

        child.Resume();
        Assert.Equal(0, await child.ExitAsync());
    }

    [Fact]
    public async Task Disposal_ends_a_paused_process_and_later_signals_go_nowhere()
    {
        var child = ChildProcess.Start(Command("exec sleep 600"));
        child.Pause();
        await child.DisposeAsync();

        Assert.Equal(137, await child.ExitAsync());
        child.Resume();
    }

    private ChildCommand Command(string script, params string[] arguments) => Script.Command(_folder["log"], script, arguments);
}
