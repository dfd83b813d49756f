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

/// <summary>A peer has seen the folder further on than it is, so its incarnation has forgotten promises.</summary>
internal sealed class NodeRewoundException(NodeFolder folder, int foundBy) : NodeRefusedException(
    $"The data folder {folder.Root} is an old copy: node {foundBy} has seen node {folder.State.NodeId} further on. "
    + "The node counts as wiped, and has no vote until the other nodes have admitted it again.")
{
    public int FoundBy => foundBy;
}

/// <summary>The node founded a cluster although it is a member of another, and has committed nothing since.</summary>
internal sealed class FoundedInErrorException(int nodeId, int foundBy, Guid clusterId) : NodeRefusedException(
    $"Node {nodeId} has founded a cluster, but node {foundBy} knows it as a member of cluster {clusterId}. "
    + "Nothing has been committed here, so it gives way.")
{
    public Guid ClusterId => clusterId;
}

/// <summary>The cluster has two histories, and each may hold acknowledged commits. Only an operator can choose.</summary>
internal sealed class LogContradictedException(NodeFolder folder, int peerId, long index) : NodeRefusedException(
    $"Node {folder.State.NodeId} has stopped, because node {peerId} contradicts its committed log at or before entry {index}. "
    + "The cluster has had two histories since a data folder was put back from an old copy, and each may hold acknowledged "
    + $"commits that the other lacks. Nothing in {folder.Root} has been erased. Stop every node, copy their folders, and run "
    + $"'clusterdb recover' on the one whose history is to be kept. If that is node {peerId}'s and the others have a quorum, "
    + "it is enough to start this node on an empty folder.");
