using ClusterDb.Chaos.Clusters;
using ClusterDb.Chaos.Disks;

namespace ClusterDb.Chaos.Faults;

/// <summary>Faults of a disk that lose nothing which was synced. Any number of nodes may suffer them at once.</summary>
internal static class DiskFaults
{
    public static async Task<ActiveFault> LosePowerAsync(this FaultSet faults, params ChaosNode[] nodes)
    {
        var fault = await faults.TakeDownAsync(FaultArea.Disk, nodes.Length > 1 ? "power loss on several" : "power loss", nodes);
        await Task.WhenAll(nodes.Select(node => ((Ext4Disk)node.Disk).LosePowerAsync()));
        return fault;
    }

    /// <summary>The node dies in the middle of a write to its log.</summary>
    public static async Task<ActiveFault> TearWriteAsync(this FaultSet faults, ChaosNode node, Random random)
    {
        await node.Process.KillAsync();
        await ((node.Disk as Ext4Disk)?.LosePowerAsync() ?? Task.CompletedTask);
        return faults.Begin(FaultArea.Disk, "torn write", [node], node.Process.Start, LogTail.Tear(node.Disk, random));
    }

    public static ActiveFault Stall(this FaultSet faults, ChaosNode node)
    {
        var disk = (Ext4Disk)node.Disk;
        var fault = faults.Begin(FaultArea.Disk, "stalled disk", [node], disk.Resume);
        disk.Stall();
        return fault;
    }

    public static ActiveFault Fill(this FaultSet faults, params ChaosNode[] nodes)
    {
        var disks = nodes.Select(node => (MountedDisk)node.Disk).ToList();
        var fault = faults.Begin(FaultArea.Disk, "full disk", nodes, () => disks.ForEach(disk => disk.Free()));
        disks.ForEach(disk => disk.Fill());
        return fault;
    }

    /// <summary>The device fails every write, which stops the node. Healing is a power cycle onto a device that works.</summary>
    public static ActiveFault FailSyncs(this FaultSet faults, ChaosNode node)
    {
        var (disk, process) = ((Ext4Disk)node.Disk, node.Process);
        var fault = faults.Begin(new Fault(FaultArea.Disk, "failed syncs", [node.Id]), async () =>
        {
            await process.KillAsync();
            await disk.LosePowerAsync();
            process.WithdrawExcuse();
            process.Start();
        });
        process.Excuse();
        disk.FailSyncs();
        return fault;
    }
}
