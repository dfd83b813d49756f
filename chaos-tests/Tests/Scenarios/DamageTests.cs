using ClusterDb.Chaos.Disks;
using ClusterDb.Chaos.Snapshots;

namespace ClusterDb.Chaos.Tests.Scenarios;

public sealed class DamageTests : Scenario
{
    // Past the first page of a scan, so that a scan has rows in hand when it meets the damage.
    private const int SpoiledPage = 180;

    [Theory]
    [InlineData("log")]
    [InlineData("table")]
    public async Task Damage_gives_an_error_or_a_repair_and_never_a_short_scan(string file)
    {
        await StartWithBookAsync(SteadyTrio);
        foreach (var kind in new[] { "bit flip", "truncated file" })
        {
            var (leader, victim, _) = await TrioAsync();
            var rebuilds = victim.Log.Rebuilds;
            var session = Cluster.Connect("The reader", [victim.Proxy], TimeSpan.FromSeconds(2));
            await CommitAsync(victim);
            await Wait.UntilAsync(() => TryScanAsync(session, ReadOptions.Default));

            var damaged = await Faults.DamageAsync(
                kind, victim, _ => file == "log" ? SpoilLog(victim, kind) : SpoilTables(victim, kind));
            await Faults.StopAsync(leader);
            await damaged.HealAsync();
            await victim.UntilAsync(_ => true);
            var (local, strict) = (TryScanAsync(session, ReadOptions.Local), TryScanAsync(session, ReadOptions.Default));
            Assert.False(await strict);

            // Until a starting node finds its log damaged, its store is a sound copy and may serve a local read.
            Assert.True(!await local || file == "log");

            await AssertRecoversAsync();
            await Wait.UntilAsync(() => TryScanAsync(session, ReadOptions.Local));
            Assert.Equal(rebuilds + 1, victim.Log.Rebuilds);
        }

        await AssertPassesAsync();
    }

    [Fact]
    public async Task A_leader_does_not_pass_its_damage_on_in_a_snapshot()
    {
        await StartAsync(SteadyTrio);
        var (leader, sound, behind) = await TrioAsync();
        var away = await Faults.KillAsync(behind);
        await Book.WriteAsync(Cluster.Patient(leader), edition: 1);
        await Backlog.OutgrowLogsAsync(Cluster, leader, sound);

        // Only the damaged node can lead now, and the first thing that it must do is send a snapshot.
        await Faults.KillAsync(sound);
        await (await Faults.DamageAsync("bit flip", leader, _ => SpoilTables(leader, "bit flip"))).HealAsync();
        await away.HealAsync();
        await leader.Log.ShowsAsync("rebuilds from its peers");
        Assert.Equal(0, behind.Log.SnapshotsInstalled);

        await AssertRecoversAsync();
        await Wait.UntilAsync(() => TryScanAsync(behind.Pinned, ReadOptions.Local));
        await AssertPassesAsync();
    }

    [Fact]
    public async Task A_lone_damaged_node_refuses_to_start_and_says_what_to_do()
    {
        await StartWithBookAsync(ClusterPlan.Of(1).With("history", "10m"));
        var node = Cluster.Nodes[0];
        await Faults.KillAsync(node);
        var path = Path.Combine(node.Disk.DataPath, LogTail.Segments(node.Disk)[^1]);
        var sound = await File.ReadAllBytesAsync(path);
        SpoilLog(node, "bit flip");
        var spoiled = await File.ReadAllBytesAsync(path);

        node.Process.Excuse();
        node.Process.Start();
        Assert.Equal(NodeProcess.FailureCode, await node.Process.Exited.WaitAsync(Wait.Limit));
        node.Process.WithdrawExcuse();
        Assert.Contains($"{path} is damaged", node.Log.Tail());
        Assert.Contains("restore a backup", node.Log.Tail());
        Assert.Equal(spoiled, await File.ReadAllBytesAsync(path));

        // It threw nothing away, so mending that one file brings everything back.
        await File.WriteAllBytesAsync(path, sound);
        await AssertRecoversAsync();
        await Wait.UntilAsync(() => TryScanAsync(node.Pinned, ReadOptions.Default));
        await AssertPassesAsync();
    }

    /// <summary>False after an error. A scan that ends without one must be whole.</summary>
    private static async Task<bool> TryScanAsync(Session session, ReadOptions options)
    {
        try
        {
            Book.AssertIsWhole(await (await Book.ScanAsync(session, options)).ToListAsync(), edition: 1);
            return true;
        }
        catch (ClusterDbException error) when (error.Kind != ErrorKind.Permanent)
        {
            Say(error.Message);
            return false;
        }
    }

    /// <summary>The book is in every node's table files.</summary>
    private async Task StartWithBookAsync(ClusterPlan plan)
    {
        await StartAsync(plan);
        await Book.WriteAsync(Cluster.Patient(Cluster.Members), edition: 1);
        await Backlog.OutgrowLogsAsync(Cluster, Cluster.Members);
    }

    /// <summary>At the very end, where damage looks most like a torn write.</summary>
    private string SpoilLog(ChaosNode node, string kind)
    {
        var segment = LogTail.Segments(node.Disk)[^1];
        return Spoil(
            node.Disk.Damage, kind, segment, LogTail.End(File.ReadAllBytes(Path.Combine(node.Disk.DataPath, segment))) - 1);
    }

    // A compaction that was under way may have left the page in two files.
    private string SpoilTables(ChaosNode node, string kind)
    {
        var sample = Book.Text(edition: 1, SpoiledPage)[100..116];
        var places = node.Disk.Damage.InUse("*.sst")
            .Select(file =>
                (File: file, Offset: File.ReadAllBytes(Path.Combine(node.Disk.DataPath, file)).AsSpan().IndexOf(sample)))
            .Where(place => place.Offset >= 0)
            .ToList();
        Assert.NotEmpty(places);
        return string.Join("; ", places.Select(place => Spoil(node.Disk.Damage, kind, place.File, place.Offset)));
    }

    private string Spoil(FileDamage files, string kind, string file, long offset) =>
        kind == "bit flip" ? files.FlipBit(file, Random, offset, length: 1) : files.Truncate(file, offset);
}
