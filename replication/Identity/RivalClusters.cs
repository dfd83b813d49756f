using ClusterDb.Replication.Messages;
using ClusterDb.Replication.Waiting;

namespace ClusterDb.Replication.Identity;

/// <summary>
/// Notices another cluster that takes this node for one of its members. That is what a founder sees if it lost its folder and
/// founded again while its peers were down, and also what a restored node sees of one that was left on its old folder.
/// </summary>
internal sealed class RivalClusters(NodeFolder folder, ReplicaOptions options, Lifetime lifetime)
{
    private volatile Call? _last;

    /// <summary>Null unless one has called lately.</summary>
    public string? Warning =>
        _last is { } call && Clock.Since(call.At) < options.CallLimit + (options.Transport.ConnectInterval * 2)
            ? call.Warning
            : null;

    /// <summary>Gives way if this cluster has nothing to lose. Returns what to tell the caller.</summary>
    public string Note(Greeting caller, RaftNode? raft)
    {
        var (nodeId, clusterId) = (options.NodeId, folder.State.ClusterId);
        if (raft is null || (raft.Node.Log.Membership.Members.Count == 1 && options.IsBlank()))
        {
            // A store that is still replaying its log only looks blank.
            if (raft?.Engine.Leadership is { } leadership && raft.Node.ApplyLoop.AppliedIndex >= leadership.FirstIndex)
            {
                lifetime.Fail(new FoundedInErrorException(nodeId, caller.NodeId, caller.ClusterId));
            }

            return $"Node {caller.NodeId} belongs to cluster {caller.ClusterId}, and node {nodeId} to cluster {clusterId}.";
        }

        var warning = $"There are two clusters. Node {caller.NodeId} at {caller.Address} belongs to cluster {caller.ClusterId} "
            + $"and takes node {nodeId} for a member, but node {nodeId} at {options.Address} belongs to cluster {clusterId}. "
            + $"If node {nodeId} lost its data and founded that one anew, export what was written there, and start it on an "
            + $"empty folder. If node {caller.NodeId} is left over from before a restore or a recovery, stop it.";
        if (Warning is null)
        {
            options.Logger.TwoClusters(warning);
        }

        _last = new Call(warning, Clock.Now);
        return warning;
    }

    private sealed record Call(string Warning, TimeSpan At);
}
