using ClusterDb.Chaos.Checkers.Counters;

namespace ClusterDb.Chaos.Tests.Timeline;

public sealed class CheckCommandTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData(0, 0, "Passed")]
    [InlineData(3, 1, "Failed")]
    public async Task The_exit_code_and_the_page_give_the_verdict(long valueRead, int exitCode, string verdict)
    {
        using (var recorder = new HistoryRecorder(_folder["run.jsonl"], "saved", seed: 1, nodes: 1))
        {
            recorder.Ok(recorder.Invoke(0, new CounterRead(1, valueRead)));
        }

        var result = await CheckAsync(_folder["run.jsonl"]);

        Assert.Equal(exitCode, result.ExitCode);
        Assert.StartsWith(verdict, result.Output);
        Assert.Contains($"<title>{verdict}: saved", await File.ReadAllTextAsync(_folder["run.html"]));
    }

    [Fact]
    public async Task Bad_input_is_explained_and_left_alone()
    {
        var path = _folder["notes.jsonl"];
        await File.WriteAllTextAsync(path, "not a history");

        var damaged = await CheckAsync(path);
        Assert.Equal(1, damaged.ExitCode);
        Assert.StartsWith($"{path}, line 1", damaged.Error);
        Assert.Equal(2, (await CheckAsync(path, "--timeline", path)).ExitCode);
        Assert.Equal(2, (await CheckAsync(_folder["absent.jsonl"])).ExitCode);
        Assert.Equal("not a history", await File.ReadAllTextAsync(path));
    }

    private static Task<ToolResult> CheckAsync(params string[] arguments) =>
        Tool.TryRunAsync("dotnet", [Repository.Output("ClusterDb.Chaos", "ClusterDb.Chaos.dll"), "check", .. arguments]);
}
