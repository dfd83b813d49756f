using System.Net;
using ClusterDb.Chaos.Network;
using ClusterDb.Chaos.Processes;
using ClusterDb.Chaos.Tests.Disks;

namespace ClusterDb.Chaos.Tests.Scenarios;

public sealed class HostNameTests : Scenario
{
    [Fact]
    public async Task Nodes_and_a_connected_client_follow_names_that_resolve_late_and_then_move()
    {
        await PrivateHosts.Support.OrSkipAsync();
        using var hosts = new PrivateHosts();
        var plan = ClusterPlan.Of(3);

        // The harness's own clients do not know the names, and so must not discover them.
        var forming = StartAsync(plan with
        {
            Program = hosts.Wrap(plan.Program),
            AddressOf = (id, proxy) => $"{NameOf(id)}:{proxy.Port}",
            ClientOptions = plan.ClientOptions with { DiscoverNodes = false },
        });
        await Wait.UntilAsync(() => Cluster.Nodes.Count == 3);
        await using var client = StartClient(hosts, out var log);
        await Task.WhenAll(
            Cluster.Nodes.Select(node => node.UntilAsync(status => status.Problem?.Contains("Waiting for") == true)));

        ActiveFault down = null!;
        await WhileAtAsync(hosts, subnet: 1, async () =>
        {
            await forming;
            await Run.StartLoadAsync();
            await log.ShowsAsync(SteadyClient.Committed);
            down = await Faults.KillAsync(Cluster.Members);
        });

        // The nodes come back while their names still lead to the old addresses, where nothing listens any more.
        await down.HealAsync();
        await Task.WhenAll(
            Cluster.Nodes.Select(node => node.UntilAsync(status => status is { Members.Count: 3, HasQuorum: false })));
        var commits = log.Count(SteadyClient.Committed);
        await WhileAtAsync(hosts, subnet: 2, async () =>
        {
            await log.ShowsAsync(SteadyClient.Committed, commits + 10);
            await AssertPassesAsync();
        });
    }

    private static string NameOf(int id) => $"node{id}.chaos.test";

    private ChildProcess StartClient(PrivateHosts hosts, out NodeLog log)
    {
        log = new NodeLog(Path.Combine(Run.Folder, "client.log"));
        var command =
            hosts.Wrap("dotnet", typeof(SteadyClient).Assembly.Location, SteadyClient.Command, Cluster.Nodes[0].Address);
        return ChildProcess.Start(
            new ChildCommand(command[0], command[1..], log.Path), pid => Cluster.Network.Register(Party.Clients, pid));
    }

    private async Task WhileAtAsync(PrivateHosts hosts, byte subnet, Func<Task> work)
    {
        var proxies = Cluster.Nodes.Select(node => Cluster.Network.OpenProxy(
            node.Id, node.Listen.Port, new IPEndPoint(new IPAddress([127, 19, subnet, (byte)(node.Id + 1)]), node.Proxy.Port)))
                .ToList();
        try
        {
            hosts.Set(proxies.Select((proxy, id) => (NameOf(id), proxy.Address.Address)));
            await work();
        }
        finally
        {
            await Task.WhenAll(proxies.Select(proxy => proxy.DisposeAsync().AsTask()));
        }
    }
}
