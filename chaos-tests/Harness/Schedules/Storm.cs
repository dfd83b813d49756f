using ClusterDb.Chaos.Clusters;
using ClusterDb.Chaos.Runs;

namespace ClusterDb.Chaos.Schedules;

/// <summary>The time between two calms, and what its faults have claimed so that they do not get in each other's way.</summary>
internal sealed class Storm(ChaosRun run, Task end)
{
    private readonly HashSet<object> _claimed = [];

    public ChaosRun Run => run;

    public Task End => end;

    /// <summary>Only one node's data is harmed in a storm, and never while the quorum without it may be changing.</summary>
    public bool HarmsData { get; set; }

    /// <summary>The nodes that join, leave or change their rank in this storm.</summary>
    public HashSet<ChaosNode> Changing { get; } = [];

    /// <summary>Claims all of them or none.</summary>
    public bool TryClaim(IReadOnlyCollection<object> things)
    {
        lock (_claimed)
        {
            if (_claimed.Overlaps(things))
            {
                return false;
            }

            _claimed.UnionWith(things);
            return true;
        }
    }

    public void Release(IEnumerable<object> things)
    {
        lock (_claimed)
        {
            _claimed.ExceptWith(things);
        }
    }
}
