using System.Globalization;
using ClusterDb.Chaos.Network;
using ClusterDb.Chaos.Snapshots;

namespace ClusterDb.Chaos.Tests.Scenarios;

/// <summary>
/// An installation replaces the store's seal and then starts a new log segment, each by way of a draft file. A named pipe in a
/// draft's place holds the node at exactly that step, and a folder there makes the step fail.
/// </summary>
public sealed class SnapshotInstallTests : Scenario
{
    [Theory]
    [InlineData("store", "kill", 1)]
    [InlineData("log", "kill", 2)]
    [InlineData("store", "I/O error", 1)]
    public async Task An_interrupted_installation_leaves_one_whole_state_and_an_open_scan_intact(
        string step, string fault, int edition)
    {
        await StartAsync(SteadyTrio);
        var (leader, other, receiver) = await TrioAsync();
        var (writer, reader) = (Cluster.Patient(leader), Cluster.Patient(receiver));
        await Book.WriteAsync(writer, edition: 1);
        await Backlog.OutgrowLogsAsync(Cluster, Cluster.Members);
        await using var scan = (await Book.ScanAsync(reader, ReadOptions.Local)).GetAsyncEnumerator();
        Assert.True(await scan.MoveNextAsync());

        var cut = CutOff(receiver);
        await Book.WriteAsync(writer, edition: 2);
        await Backlog.OutgrowLogsAsync(Cluster, leader, other);
        var draft = Path.Combine(receiver.Disk.DataPath, step == "store" ? "store/SEAL.new" : NextSegmentDraft(receiver));
        var (oldStore, installed) = (Stores(receiver).Single(), receiver.Log.SnapshotsInstalled);
        await Tool.RunAsync(fault == "kill" ? "mkfifo" : "mkdir", draft);
        receiver.Process.Excuse();
        await cut.HealAsync();

        // The new store lies beside the old one until the seal names it, and then the old one goes.
        await Wait.UntilAsync(() => step == "store" ? Stores(receiver).Length == 2 : !Directory.Exists(oldStore));
        if (fault != "kill")
        {
            Assert.Equal(NodeProcess.FailureCode, await receiver.Process.Exited.WaitAsync(Wait.Limit));
        }

        var down = await Faults.KillAsync(receiver);
        receiver.Process.WithdrawExcuse();
        Assert.Equal(installed, receiver.Log.SnapshotsInstalled);

        // Cut off again, it can show only what its own files hold.
        CutOff(receiver);
        await Tool.RunAsync("rm", "-d", draft);
        await down.HealAsync();
        Book.AssertIsWhole(await (await Book.ScanAsync(reader, ReadOptions.Local)).ToListAsync(), edition);

        await AssertRecoversAsync();
        List<Book.Page> pages = [scan.Current];
        while (await scan.MoveNextAsync())
        {
            pages.Add(scan.Current);
        }

        Book.AssertIsWhole(pages, edition: 1);
        await AssertPassesAsync();
    }

    private static string[] Stores(ChaosNode node) => Directory.GetDirectories(Path.Combine(node.Disk.DataPath, "store"), "db-*");

    private static string NextSegmentDraft(ChaosNode node)
    {
        var newest = long.Parse(Path.GetFileNameWithoutExtension(LogTail.Segments(node.Disk)[^1]), CultureInfo.InvariantCulture);
        return $"log/{newest + 1:D10}.log.new";
    }

    private ActiveFault CutOff(ChaosNode node) => Faults.Cut("partition", Way.Both(node, Cluster.Except(node)), Healing.Reset);
}
