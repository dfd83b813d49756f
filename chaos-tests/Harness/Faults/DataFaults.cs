using ClusterDb.Chaos.Clusters;
using ClusterDb.Chaos.Disks;

namespace ClusterDb.Chaos.Faults;

/// <summary>
/// Faults that destroy what a node had synced. The cluster survives one only while the other nodes hold their data and are a
/// quorum by themselves, so no other node may suffer one before the next calm.
/// </summary>
internal static class DataFaults
{
    /// <summary>Where a random file is picked from. Logs and tables hold the data, so they are hit most.</summary>
    private static readonly string[] Patterns = ["*.log", "*.sst", "*"];

    public static Task<ActiveFault> WipeAsync(this FaultSet faults, ChaosNode node) =>
        faults.DamageAsync("wiped folder", node, files => files.Wipe());

    public static Task<ActiveFault> FlipBitAsync(this FaultSet faults, ChaosNode node, Random random) =>
        faults.DamageAsync("bit flip", node, files => files.FlipBit(Pick(files, random), random));

    public static Task<ActiveFault> TruncateAsync(this FaultSet faults, ChaosNode node, Random random) =>
        faults.DamageAsync("truncated file", node, files =>
        {
            var file = Pick(files, random);
            return files.Truncate(file, random.NextInt64(new FileInfo(Path.Combine(node.Disk.DataPath, file)).Length));
        });

    public static Task<ActiveFault> DeleteFileAsync(this FaultSet faults, ChaosNode node, Random random) =>
        faults.DamageAsync("deleted file", node, files => files.Delete(Pick(files, random)));

    /// <summary>Kills the node and edits its files. Healing starts it again, and the repair is up to the node.</summary>
    public static async Task<ActiveFault> DamageAsync(
        this FaultSet faults, string kind, ChaosNode node, Func<FileDamage, string> edit)
    {
        // After a power loss, damage to the log's last batch looks like a torn write until the node has opened the log.
        await node.UntilAsync(status => status.Members.Count > 0);
        await node.Process.KillAsync();
        node.MayBeDamaged = true;

        // An empty node finds its cluster through the nodes that it is told of, and the other founders may all have left.
        var (plan, nodes) = (faults.Cluster.Plan, faults.Cluster.Nodes);
        node.Joins |= !plan.IsGrown && nodes.Take(plan.Ranks.Count).Any(founder => !founder.IsMember);
        return faults.Begin(FaultArea.Disk, kind, [node], node.Process.Start, edit(node.Disk.Damage));
    }

    /// <summary>The files that the node still uses, leaving out those that it has set aside.</summary>
    public static string[] InUse(this FileDamage files, string pattern) =>
        [.. files.Files(pattern).Where(file => !file.StartsWith("damaged-", StringComparison.Ordinal))];

    private static string Pick(FileDamage files, Random random) =>
        random.Pick(files.InUse(random.Pick(Patterns)) is [_, ..] some ? some : files.InUse("*"));
}
