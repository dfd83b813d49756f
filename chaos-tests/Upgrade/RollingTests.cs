using System.Security.Cryptography;
using ClusterDb.Chaos.Snapshots;
using ClusterDb.Chaos.Tests.Scenarios;

namespace ClusterDb.Upgrade.Tests;

/// <summary>Each calm verifies the replicas, and at the end the checkers judge all that the load saw.</summary>
public sealed class RollingTests : Scenario
{
    private static readonly Build New = Releases.Current;

    private readonly TempFolder _secrets = new();
    private readonly Dictionary<ChaosNode, Build> _builds = [];

    public static MatrixTheoryData<string, bool> Cases => new(Releases.Names, [false, true]);

    public override async ValueTask DisposeAsync()
    {
        using var secrets = _secrets;
        await base.DisposeAsync();
    }

    [Theory]
    [MemberData(nameof(Cases))]
    public async Task Three_nodes_roll_forward_and_back_under_load_and_kills(string release, bool secured)
    {
        var old = await Releases.BuildAsync(release);
        var plan = ClusterPlan.Of(3) with { Program = [old.Clusterdb] };
        await StartAsync(secured ? await SecuredAsync(plan, old) : plan);
        await Run.StartLoadAsync();
        var (first, second, third) = await TrioAsync();
        Array.ForEach(Cluster.Members, node => _builds[node] = old);

        // Each release loses its leader to kill -9, leads the other, and sends it a snapshot.
        await RestartAsync(await Faults.KillAsync(first), first, New);
        await AssertMixedAsync(old);
        await SendSnapshotAsync(sender: first, receiver: second);
        await AssertMixedAsync(old);
        await SendSnapshotAsync(sender: second, receiver: first);
        await RestartAsync(await Faults.KillAsync(second), second, New);
        await AssertMixedAsync(old);

        // The others last saw the first node new. That must not count once it is down, since it may come back old.
        var away = await Faults.KillAsync(first);
        await RestartAsync(await Faults.StopAsync(third), third, New);
        await CommitAsync(second, third);
        await Run.Load.ProgressAsync(300);
        await AssertVersionAsync(old.ClusterVersion);
        await RestartAsync(away, first, old);
        await AssertMixedAsync(old);

        await RestartAsync(await Faults.StopAsync(first), first, New);
        foreach (var node in Cluster.Members)
        {
            await node.UntilAsync(status => status.ClusterVersion == New.ClusterVersion);
        }

        await Run.Load.ProgressAsync();
        if (old.ClusterVersion < New.ClusterVersion)
        {
            await AssertRefusesAsync(await Faults.KillAsync(first), first, old);
            await AssertRecoversAsync();
            await AssertRefusesAsync(await Faults.StopAsync(second), second, old);
        }

        await AssertRecoversAsync();
        await AssertVersionAsync(New.ClusterVersion);
        await AssertPassesAsync();
    }

    private static string[] Fingerprint(ChaosNode node) =>
    [
        .. Directory.GetFileSystemEntries(node.Disk.DataPath, "*", SearchOption.AllDirectories).Order(StringComparer.Ordinal)
            .Select(path => File.Exists(path) ? $"{path} {Convert.ToHexString(SHA256.HashData(File.ReadAllBytes(path)))}" : path),
    ];

    /// <summary>With the certificates that the old release makes, since those are what its users have.</summary>
    private async Task<ClusterPlan> SecuredAsync(ClusterPlan plan, Build old)
    {
        (await old.RunAsync("certs", "ca", "--dir", _secrets.Path, "--json")).Json();
        (await old.RunAsync("certs", "node", "127.0.0.1", "--name", "node", "--dir", _secrets.Path, "--json")).Json();
        var token = RandomNumberGenerator.GetHexString(32);
        await File.WriteAllTextAsync(_secrets["admin.token"], token);
        var client = plan.ClientOptions with { Token = token, SslParams = new() { CaFilePem = _secrets["ca.crt"] } };
        return (plan with { ClientOptions = client }).With("admin-token-file", _secrets["admin.token"])
            .With("tls-ca", _secrets["ca.crt"]).With("tls-cert", _secrets["node.crt"]).With("tls-key", _secrets["node.key"]);
    }

    private Task RestartAsync(ActiveFault down, ChaosNode node, Build build)
    {
        Say($"Starting {node} as {build}.");
        (node.Program, _builds[node]) = ([build.Clusterdb], build);
        return down.HealAsync();
    }

    /// <summary>
    /// Leaves the receiver behind the others' logs and kills the third node, so that only the sender can win the election.
    /// </summary>
    private async Task SendSnapshotAsync(ChaosNode sender, ChaosNode receiver)
    {
        var third = Cluster.Except(sender, receiver)[0];
        var (sending, installed) = ($"Sending {receiver} a snapshot", receiver.Log.SnapshotsInstalled);
        var sent = sender.Log.Count(sending);
        var behind = await Faults.KillAsync(receiver);
        await Backlog.OutgrowLogsAsync(Cluster, sender, third);
        var down = await Faults.KillAsync(third);
        await behind.HealAsync();
        await CommitAsync(receiver);
        await Run.Load.ProgressAsync();

        Assert.NotEqual(sent, sender.Log.Count(sending));
        Assert.NotEqual(installed, receiver.Log.SnapshotsInstalled);
        await down.HealAsync();
    }

    private async Task AssertMixedAsync(Build old)
    {
        await AssertRecoversAsync();
        await Run.Load.ProgressAsync();
        await AssertVersionAsync(old.ClusterVersion);
    }

    /// <summary>As every running node of this build sees it.</summary>
    private async Task AssertVersionAsync(int version)
    {
        foreach (var node in Cluster.Members.Where(node => _builds[node] == New && node.Process.IsRunning))
        {
            var status = await node.UntilAsync(status => status.Members.Where(member => member.Connected)
                .All(member => member.SupportedVersion == _builds[Cluster.Nodes[member.NodeId]].ClusterVersion));
            Assert.Equal(version, status.ClusterVersion);
        }
    }

    private static async Task AssertRefusesAsync(ActiveFault down, ChaosNode node, Build old)
    {
        var before = Fingerprint(node);
        node.Program = [old.Clusterdb];
        node.Process.Excuse();
        await down.HealAsync();
        Assert.Equal(Chaos.Clusters.NodeProcess.FailureCode, await node.Process.Exited.WaitAsync(Wait.Limit));
        node.Process.WithdrawExcuse();

        Say(node.Log.Lines.Last());
        Assert.Contains("newer release", node.Log.Lines.Last());
        Assert.Equal(before, Fingerprint(node));
        node.Program = [New.Clusterdb];
        node.Process.Start();
    }
}
