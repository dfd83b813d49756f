namespace ClusterDb.Chaos.Checkers.Lists;

/// <summary>Picks one short cycle from each component that has any, for a person to read.</summary>
internal sealed class CycleFinder(Graph graph, int transactionCount)
{
    // Bounds the work on a huge component. It affects only how short the cycle is, never whether one is found.
    private const int StartsTried = 8;

    /// <summary>Each cycle starts at a transaction, and lists the junctions on the way too.</summary>
    public List<int[]> Find() => [.. graph.CyclicComponents().Select(Shortest)];

    private int[] Shortest(int[] component)
    {
        var members = component.ToHashSet();
        int[] transactions = [.. component.Where(IsTransaction).Order()];
        return transactions.Take(StartsTried / 2).Union(transactions.TakeLast(StartsTried / 2))
            .Select(start => ShortestThrough(start, members))
            .MinBy(cycle => cycle.Count(IsTransaction))!;
    }

    // Breadth first, where passing a junction costs nothing.
    private int[] ShortestThrough(int start, HashSet<int> members)
    {
        var cameFrom = new Dictionary<int, int>();
        var transactions = new Queue<int>([start]);
        var junctions = new Stack<int>();
        while (!cameFrom.ContainsKey(start))
        {
            var node = junctions.Count > 0 ? junctions.Pop() : transactions.Dequeue();
            foreach (var next in graph.Successors(node))
            {
                if (!members.Contains(next) || !cameFrom.TryAdd(next, node))
                {
                    continue;
                }

                if (IsTransaction(next))
                {
                    transactions.Enqueue(next);
                }
                else
                {
                    junctions.Push(next);
                }
            }
        }

        var backwards = new Stack<int>();
        for (var node = cameFrom[start]; node != start; node = cameFrom[node])
        {
            backwards.Push(node);
        }

        return [start, .. backwards];
    }

    private bool IsTransaction(int node) => node < transactionCount;
}
