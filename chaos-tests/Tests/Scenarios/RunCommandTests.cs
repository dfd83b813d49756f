namespace ClusterDb.Chaos.Tests.Scenarios;

public sealed class RunCommandTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task A_run_saves_its_evidence_and_never_over_another_runs()
    {
        var result = await RunAsync("--seed 5 --nodes 1 --minutes 0.03");

        Assert.True(result.ExitCode == 0, result.Output + result.Error);
        Assert.Equal(
            ["history.jsonl", "node-0.log", "summary.txt", "timeline.html"],
            Directory.GetFiles(_folder.Path).Select(Path.GetFileName).Order(StringComparer.Ordinal));
        Assert.Matches("(?s)seed 5.*Elections won: [1-9].*\nPassed", await File.ReadAllTextAsync(_folder["summary.txt"]));
        Assert.Contains("is not empty", (await RunAsync("--nodes 1")).Error);
    }

    [Theory]
    [InlineData("--minutes 0", "--minutes takes a number above 0")]
    [InlineData("--ranks 2,x", "--ranks takes")]
    [InlineData("--nodes 3 --ranks 2,1", "--ranks names 2 nodes")]
    [InlineData("snapshot --gigabytes lots", "--gigabytes takes a number above 0")]
    public async Task A_wrong_call_is_explained_and_starts_nothing(string arguments, string explanation)
    {
        var result = await RunAsync(arguments);

        Assert.Equal(2, result.ExitCode);
        Assert.Contains(explanation, result.Error);
        Assert.Empty(Directory.GetFileSystemEntries(_folder.Path));
    }

    private Task<ToolResult> RunAsync(string arguments) => Tool.TryRunAsync(
        "dotnet", [Repository.Output("ClusterDb.Chaos", "ClusterDb.Chaos.dll"), .. arguments.Split(' '), "--out", _folder.Path]);
}
