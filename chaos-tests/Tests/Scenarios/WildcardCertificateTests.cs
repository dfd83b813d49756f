using System.Net;
using ClusterDb.Chaos.Network;
using ClusterDb.Chaos.Processes;
using ClusterDb.Chaos.Tests.Disks;

namespace ClusterDb.Chaos.Tests.Scenarios;

public sealed class WildcardCertificateTests : Scenario
{
    [Fact]
    public async Task One_wildcard_certificate_forms_a_cluster_that_clients_discover_through_a_service_name()
    {
        await PrivateHosts.Support.OrSkipAsync();
        using var hosts = new PrivateHosts();
        string[] names = ["db-0.pods.test", "db-1.pods.test", "db-2.pods.test", "service.test", "stranger.test"];
        hosts.Set(names.Select(name => (name, IPAddress.Loopback)));
        var plan = ClusterPlan.Of(3);

        // The harness's own clients do not know the names, and so can neither discover nor verify them.
        await StartAsync(plan with
        {
            Program = hosts.Wrap(plan.Program),
            AddressOf = (id, proxy) => $"{names[id]}:{proxy.Port}",
            TlsHosts = ["*.pods.test", "service.test"],
            ClientOptions =
                plan.ClientOptions with { DiscoverNodes = false, SslParams = new() { VerifyMode = SslVerifyModes.None } },
        });
        var (_, entry, other) = await TrioAsync();
        var log = new NodeLog(Path.Combine(Run.Folder, "client.log"));
        var steady = hosts.Wrap(
            "dotnet", typeof(SteadyClient).Assembly.Location, SteadyClient.Command, Server("service.test", entry));
        await using var client = ChildProcess.Start(
            new ChildCommand(steady[0], steady[1..], log.Path), pid => Cluster.Network.Register(Party.Clients, pid));
        await log.ShowsAsync(SteadyClient.Committed);

        await Faults.KillAsync(entry);
        await log.ShowsAsync(SteadyClient.Committed, log.Count(SteadyClient.Committed) + 5);

        var status = hosts.Wrap([.. plan.Program, "status", "--server", Server("stranger.test", other), "--timeout", "50s"]);
        const string BothNames = "wrong name: it is for *.pods.test, service.test, not for stranger.test";
        Assert.Contains(BothNames, (await Tool.TryRunAsync(status[0], status[1..])).Error);
        await other.Log.ShowsAsync(BothNames);
    }

    private string Server(string name, ChaosNode node) => $"{name}:{node.Listen.Port},tls_ca=\"{Cluster.Tls!.AuthorityFile}\"";
}
