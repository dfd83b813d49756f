using ClusterDb.Chaos.Disks;
using ClusterDb.Chaos.Processes;
using ClusterDb.Chaos.Tests.Disks;

namespace ClusterDb.Chaos.Tests.Processes;

/// <summary>A harness in the middle of a fault, in a process of its own. It says what it holds and waits to be killed.</summary>
internal static class DoomedHarness
{
    public const string Command = "--doomed-harness", PausedChild = "paused-child", StalledDisk = "stalled-disk";

    public static async Task<int> RunAsync(string role, string folder)
    {
        var log = Path.Combine(folder, "child.log");
        if (role == StalledDisk)
        {
            var disk = await Ext4Disk.CreateAsync(TestDisks.SizeBytes);
            disk.Stall();
            var writer = ChildProcess.Start(Script.Command(log, """echo x >"$1/file"; exec sleep 600""", disk.DataPath));
            await Script.InStateAsync(writer.Id, "D");
            Console.WriteLine($"{writer.Id}\n{disk.Mount.Path}\nready");
        }
        else
        {
            var child = ChildProcess.Start(new ChildCommand("sleep", ["600"], log));
            child.Pause();
            Console.WriteLine($"{child.Id}\nready");
        }

        await Task.Delay(Wait.Limit);
        return 1;
    }
}
