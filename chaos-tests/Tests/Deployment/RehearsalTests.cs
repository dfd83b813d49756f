using ClusterDb.Chaos.Processes;
using ClusterDb.Chaos.Rehearsals;
using ClusterDb.Chaos.Tests.Disks;

namespace ClusterDb.Chaos.Tests.Deployment;

public sealed class RehearsalTests
{
    [Fact]
    public async Task The_rendered_chart_loses_no_commit_through_faults_upgrades_and_changes_of_size()
    {
        _ = Deployed.Helm;
        await Sandbox.Support.OrSkipAsync();
        using var folder = new TempFolder();
        var evidence = Path.Combine(Repository.Root, "artifacts", "chaos", $"rehearsal-{Guid.NewGuid():n}");
        var harness = Repository.Output("ClusterDb.Chaos", "ClusterDb.Chaos.dll");
        string[] arguments = [harness, "rehearsal", "--checkout", Repository.Root, "--out", evidence];

        await using var rehearsal = ChildProcess.Start(new ChildCommand("dotnet", arguments, folder["output"]));
        var exitCode = await rehearsal.Exited.WaitAsync(TimeSpan.FromMinutes(15), TestContext.Current.CancellationToken);

        Assert.True(exitCode == 0, rehearsal.ReadLog());
        Assert.Matches("(?s)Scale 5 to 3.*Reinstall.*\nPassed", rehearsal.ReadLog());
        Assert.False(Sandbox.IsInside, "The sandbox's mounts have leaked.");
        Directory.Delete(evidence, recursive: true);
    }
}
