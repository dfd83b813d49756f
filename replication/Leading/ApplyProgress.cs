using ClusterDb.Replication.Waiting;

namespace ClusterDb.Replication.Leading;

/// <summary>
/// Says from a peer's pings whether it has applied the log, and not only stored it. A voter with a backlog soon refuses entries,
/// and then holds up every commit that needs it. Not thread-safe.
/// </summary>
internal sealed class ApplyProgress(ReplicaContext node)
{
    /// <summary>How much of the log a node may have left to store, or to apply, and still count as caught up.</summary>
    public const long NearBytes = 1 << 20;

    private const int NearEntries = 64;

    private readonly Dictionary<int, (Guid Incarnation, TimeSpan Since)> _keepingUp = [];

    /// <summary>
    /// A node with a slow disk is never near under load, since each entry waits for its sync. It counts once it has kept up for
    /// several election timeouts.
    /// </summary>
    public bool IsCaughtUp(int nodeId)
    {
        var link = node.Links.Find(nodeId);
        var incarnation = link?.Answering ?? Guid.Empty;
        if (incarnation == Guid.Empty || link!.Pong is not { IsBehind: false } pong)
        {
            _keepingUp.Remove(nodeId);
            return false;
        }

        if (_keepingUp.GetValueOrDefault(nodeId).Incarnation != incarnation)
        {
            _keepingUp[nodeId] = (incarnation, Clock.Now);
        }

        var target = link.AppliedHereWhenAsked;
        return (target - pong.AppliedIndex <= NearEntries && node.Log.BytesBetween(pong.AppliedIndex, target) <= NearBytes)
            || Clock.Since(_keepingUp[nodeId].Since) > node.Options.CallLimit;
    }
}
