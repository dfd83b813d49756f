namespace ClusterDb.Replication.Members;

/// <summary>Names nodes in messages.</summary>
internal static class NodeNames
{
    /// <summary>"node 1", or "nodes 1, 2".</summary>
    public static string List(IEnumerable<int> nodeIds)
    {
        var ids = nodeIds.Order().ToList();
        return $"{(ids.Count == 1 ? "node" : "nodes")} {string.Join(", ", ids)}";
    }
}
