using ClusterDb.Cluster.Tests.Access;

namespace ClusterDb.Cluster.Tests;

/// <summary>When the cluster version rises, with nodes that pose as older ones. The upgrade suite has real ones.</summary>
public sealed class ClusterVersionTests
{
    [Fact]
    public async Task A_new_cluster_has_the_newest_version_before_its_first_command()
    {
        using var folder = new TempFolder();
        await using var node = await ClusterNode.StartAsync(folder.Path, options: Fixture.Small);

        await node.Database.CreateTableAsync<Item>("items");

        var status = node.Status;
        Assert.Equal((2, 2, 1), (status.ClusterVersion, Assert.Single(status.Members).SupportedVersion, status.Version));
    }

    [Fact]
    public async Task It_rises_only_once_every_member_is_there_and_supports_it_and_then_keeps_older_nodes_out()
    {
        await using var cluster = new TestCluster(1, 1, 1);
        await StartAsync(cluster, 2, supported: 1);
        await StartAsync(cluster, 1, supported: 2);
        await StartAsync(cluster, 0, supported: 2);
        await cluster.WaitUntilReadyAsync();
        await using var database = await Database.ConnectAsync(cluster.Nodes[0].Address, new() { DiscoverNodes = false });
        var items = await database.CreateTableAsync<Item>("items");
        await Wait.UntilAsync(async () =>
            (await database.GetStatusAsync()).Members.Select(member => member.SupportedVersion).SequenceEqual([2, 2, 1]));

        var refusal = await Failure.OfAsync(ErrorCode.UpgradeNeeded, () => database.SubmitAsync(NewFeature()));
        Assert.EndsWith($"Upgrade node 2 at {cluster.Nodes[2].Address}.", refusal);
        await Failure.OfAsync(ErrorCode.InvalidRequest, () => database.SubmitAsync(ClusterVersions.RaiseCommand));

        // A member that is away may come back as any release.
        await cluster.StopAsync(2);
        await items.PutAsync(new(1, "without node 2"));
        await Wait.UntilAsync(() => !cluster[0].Status.Members[2].Connected);
        refusal = await Failure.OfAsync(ErrorCode.UpgradeNeeded, () => database.SubmitAsync(NewFeature()));
        Assert.EndsWith("(not connected).", refusal);
        Assert.All(cluster.Running, node => Assert.Equal((1, 1), (node.Status.ClusterVersion, FormatOf(node))));

        await StartAsync(cluster, 2, supported: 2);
        await Wait.UntilAsync(() => cluster.Running.All(node => node.Status.ClusterVersion == 2));
        Assert.All(cluster.Running, node => Assert.Equal(2, FormatOf(node)));
        Assert.Equal(2, (await database.GetStatusAsync()).ClusterVersion);
        Assert.True((await database.SubmitAsync(NewFeature())).Succeeded);

        await cluster.StopAsync(2);
        Directory.Delete(cluster.FolderOf(2), recursive: true);
        await StartAsync(cluster, 2, supported: 1);
        await items.PutAsync(new(2, "still without node 2"));
        await Wait.UntilAsync(() => cluster.Log.Count("Upgrade node 2.") > 0);
        Assert.Equal((false, 0), (cluster[2].Status.Ready, cluster[2].Status.Version));

        byte[] NewFeature()
        {
            var command = new RawCommands(cluster[0]).Encode(RawCommands.Commit(_ => { })).ToArray();
            command[Command.VersionOffset] = 2;
            return command;
        }
    }

    [Fact]
    public async Task A_backup_that_holds_idempotency_keys_restores_at_the_version_that_heeds_them()
    {
        using var folder = new TempFolder();
        var key = RequestKey.For("key", []);
        Outcome first;
        await using (var node = await ClusterNode.StartAsync(folder["data"], options: Fixture.Small))
        {
            await node.Database.CreateTableAsync<Item>("items");
            first = await SendAsync(node);
            await node.Database.BackupAsync(folder["backup"]);
        }

        await ClusterNode.RestoreAsync(folder["backup"], folder["restored"]);
        await using var restored =
            await ClusterNode.StartAsync(folder["restored"], options: Fixture.Small with { SupportedVersion = 1 });
        await restored.Database.ListTablesAsync();

        Assert.Equal((first.Version, 2), ((await SendAsync(restored)).Receipt?.Version, FormatOf(restored)));

        Task<Outcome> SendAsync(ClusterNode node) =>
            node.Database.SubmitAsync(key.Mark(new RawCommands(node).Encode(RawCommands.Commit(_ => { }))));
    }

    private static int FormatOf(ClusterNode node) => Seal.Read(node.Supervisor.Folder.StatePath).Format;

    private static Task<ClusterNode> StartAsync(TestCluster cluster, int nodeId, int supported)
    {
        cluster.Options = cluster.Options with { SupportedVersion = supported };
        return cluster.StartAsync(nodeId);
    }
}
