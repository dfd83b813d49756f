using System.Globalization;
using ClusterDb.Chaos.Clusters;

namespace ClusterDb.Chaos.Faults;

/// <summary>
/// Tells from outside that a node is in the midst of applying one commit: its apply thread works, and its version stands still.
/// That is measured in processor time, so a node that is merely starved does not look busy.
/// </summary>
internal static class ApplyWatch
{
    private const string ThreadName = "(ClusterDb apply)";

    // The kernel counts in hundredths of a second. The columns of /proc/PID/stat are counted from the one after the name.
    private const int TickMs = 10, UserColumn = 11, SystemColumn = 12;

    public static bool IsSupported => OperatingSystem.IsLinux();

    /// <summary>True once the node has worked that long on one commit; false if <paramref name="end"/> comes first.</summary>
    public static async Task<bool> UntilAmidCommitAsync(this ChaosNode node, TimeSpan work, Task end)
    {
        (long Version, TimeSpan? Worked)? start = null;
        for (; !end.IsCompleted; await Task.Delay(TickMs))
        {
            // The time is taken before the version for the end of the span, and after it for the start.
            var worked = Worked(node);
            if (await node.StatusAsync() is not { } status)
            {
                continue;
            }

            if (status.Version != start?.Version || start.Value.Worked is null)
            {
                start = (status.Version, Worked(node));
            }
            else if (worked - start.Value.Worked >= work)
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>The processor time of its apply thread so far, or null if that could not be read.</summary>
    public static TimeSpan? Worked(this ChaosNode node)
    {
        try
        {
            return TimeSpan.FromMilliseconds(TickMs * Directory.EnumerateDirectories($"/proc/{node.Process.Child.Id}/task")
                .Select(thread => File.ReadAllText(Path.Combine(thread, "stat")).Split($"{ThreadName} "))
                .Where(halves => halves.Length == 2)
                .SelectMany(halves => halves[1].Split(' ')[UserColumn..(SystemColumn + 1)])
                .Take(2)
                .Sum(ticks => long.Parse(ticks, CultureInfo.InvariantCulture)));
        }
        catch (IOException)
        {
            // A thread ended meanwhile, or the process did.
            return null;
        }
    }
}
