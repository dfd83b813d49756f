using ClusterDb.Chaos.Workloads;

namespace ClusterDb.Chaos.Tests.Scenarios;

public sealed class DiskUseTests : Scenario
{
    private const int RowBytes = 128 << 10, Rows = 8, Writes = 800;
    private const long LimitBytes = 40 << 20;

    [Fact]
    public async Task Disk_use_stays_bounded_under_endless_writes_even_with_a_member_away()
    {
        await StartAsync(ClusterPlan.Of(3).With("log-size", "2m").With("history", "1s"));
        var (leader, follower, absent) = await TrioAsync();
        await Faults.KillAsync(absent);
        var table = await Cluster.Patient(leader, follower).TableAsync<Ballast>();

        // The history holds all that the last second wrote, so the bound needs a limit on the rate.
        using var pace = new PeriodicTimer(TimeSpan.FromMilliseconds(15));
        var peak = 0L;
        for (var write = 0; write < Writes && await pace.WaitForNextTickAsync(); write++)
        {
            await PutAsync(table, Ballast.Of(write % Rows, RowBytes, Random));
            peak = write % 10 > 0 ? peak : Math.Max(peak, Math.Max(BytesOf(leader), BytesOf(follower)));
        }

        Say($"Wrote {(long)Writes * RowBytes >> 20} MiB, and a node held {peak >> 20} MiB at most.");
        Assert.InRange(peak, Rows * RowBytes, LimitBytes);
        await AssertPassesAsync();
        Assert.NotEqual(0, absent.Log.SnapshotsInstalled);
    }

    private static async Task PutAsync(Table<Ballast> table, Ballast row)
    {
        try
        {
            await table.PutAsync(row);
        }
        catch (ClusterDbException error) when (error.Code == ErrorCode.OutcomeUnknown)
        {
            // So short a history does not outlast a resend, and the row takes as much room either way.
        }
    }

    // A file that goes between the listing and the look does not count.
    private static long BytesOf(ChaosNode node) => Directory.GetFiles(node.Disk.DataPath, "*", SearchOption.AllDirectories)
        .Select(path => new FileInfo(path))
        .Sum(file => file.Exists ? file.Length : 0);
}
