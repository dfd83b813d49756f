using System.Reflection;

namespace ClusterDb.Upgrade.Tests;

public sealed class ClientTests : IDisposable
{
    private readonly ProcessCluster _cluster = new();
    private readonly TempFolder _files = new();

    public static TheoryData<string> Past => [.. Releases.Names];

    public void Dispose()
    {
        _cluster.Dispose();
        _files.Dispose();
    }

    [Theory]
    [MemberData(nameof(Past))]
    public async Task Its_command_line_works_with_the_current_nodes(string release) =>
        await TourAsync(client: await Releases.BuildAsync(release), server: Releases.Current);

    [Theory]
    [MemberData(nameof(Past))]
    public async Task Its_nodes_work_with_the_current_command_line(string release) =>
        await TourAsync(client: Releases.Current, server: await Releases.BuildAsync(release));

    [Theory]
    [MemberData(nameof(Past))]
    public async Task Its_samples_work_with_the_current_nodes(string release)
    {
        var old = await Releases.BuildAsync(release);
        await StartAsync(Releases.Current);

        var bank = await old.RunSampleAsync("Bank", "--server", _cluster.Addresses, "--seconds", "2");
        Assert.True(bank.ExitCode == 0, string.Join('\n', bank.Errors));
        Assert.Matches(@"^[1-9]\d* transfers; the total is still 1000000\.$", Assert.Single(bank.Output));
        var quotes = string.Join('\n', (await old.RunSampleAsync("Quotes", "--server", _cluster.Addresses)).Lines());
        Assert.Contains("Acme Group has 43200 prices.", quotes);
        Assert.Contains("Low 110.00, high 120.00", quotes);
    }

    [Theory]
    [MemberData(nameof(Past))]
    public async Task Its_embedded_sample_compiles_and_runs_on_the_current_libraries(string release)
    {
        await Releases.BuildAsync(release);

        // The libraries are built, and running nodes have them open.
        await PastRelease.CompileAsync(
            Path.Combine(Repository.Root, "chaos-tests", "Upgrade", "Recompiled"),
            $"-p:Source={Path.Combine(Releases.Named(release).Source, "samples", "Embedded")}",
            $"--configuration={Configuration}",
            "--no-dependencies");
        var lines = (await Build.RunProgramAsync(Repository.Output("Recompiled", "Embedded"), "3", $"{Ports.Next(3)}")).Lines();

        Assert.Equal(3, lines.Count(line => line.Contains("the counter is 150,", StringComparison.Ordinal)));
    }

    private static string Configuration =>
        typeof(ClientTests).Assembly.GetCustomAttribute<AssemblyConfigurationAttribute>()!.Configuration;

    private async Task StartAsync(Build build)
    {
        Array.ForEach(_cluster.Nodes, node => node.Executable = build.Clusterdb);
        await _cluster.StartAsync();
        await using var db = await Database.ConnectAsync(_cluster.Addresses, new() { ConnectTimeout = Wait.Limit });
        await Wait.UntilAsync(async () => (await db.GetStatusAsync()).ClusterVersion == build.ClusterVersion);
    }

    /// <summary>The client's backups must be of use to the nodes' own release.</summary>
    private async Task TourAsync(Build client, Build server)
    {
        await StartAsync(server);
        var tour = new Tour(client, server, _cluster, _files);
        await tour.WalkAsync();
        await tour.RunAsync("backup @last.backup --since @full.backup");

        using var restored = new NodeProcess { Executable = server.Clusterdb };
        (await server.RunAsync("restore", _files["last.backup"], "--data", restored.Data, "--json")).Json();
        restored.Start("--address", restored.Address);
        await restored.ReadyAsync();
        await using var original = await Database.ConnectAsync(_cluster.Addresses, new() { ConnectTimeout = Wait.Limit });
        await using var copy = await Database.ConnectAsync(restored.Address, new() { ConnectTimeout = Wait.Limit });
        Assert.Equal(await Content.DescribeAsync(original), await Content.DescribeAsync(copy));
    }
}
