namespace ClusterDb.Replication.Identity;

/// <summary>The node must not run as it was set up, and starting it again will not help. The message says what to do.</summary>
internal class NodeRefusedException(string message, Exception? cause = null) : Exception(message, cause);

/// <summary>The cluster has committed a membership without this node.</summary>
internal sealed class NodeRemovedException(int nodeId, string folder, long index) : NodeRefusedException(
    $"Node {nodeId} has been removed from its cluster. "
    + $"To let it join again, start it on an empty data folder instead of {folder}.")
{
    /// <summary>Of that membership.</summary>
    public long Index => index;
}

/// <summary>The node's files are damaged, and its peers cannot make up for them.</summary>
internal sealed class NodeDamagedException(string folder, Exception damage, string advice) : NodeRefusedException(
    $"The data in {folder} is damaged: {damage.Message} {advice}", damage);
