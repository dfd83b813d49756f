namespace ClusterDb.Chaos.Checkers.Lists;

/// <summary>
/// A directed graph at four bytes for each node and edge. It runs through the edges twice: to count, and to fill.
/// </summary>
internal sealed class Graph
{
    private readonly int[] _starts;
    private readonly int[] _targets;

    public Graph(int nodeCount, Action<Action<Edge>> emitEdges)
    {
        _starts = new int[nodeCount + 1];
        emitEdges(edge => _starts[edge.From]++);
        for (var node = 1; node <= nodeCount; node++)
        {
            _starts[node] += _starts[node - 1];
        }

        // Each entry now marks the end of its node's edges. Filling backwards moves it to their start.
        _targets = new int[_starts[nodeCount]];
        emitEdges(edge => _targets[--_starts[edge.From]] = edge.To);
    }

    public int NodeCount => _starts.Length - 1;

    public ReadOnlySpan<int> Successors(int node) => _targets.AsSpan(_starts[node].._starts[node + 1]);

    /// <summary>
    /// The strongly connected components that hold a cycle. Tarjan's algorithm, with a stack of its own because paths
    /// are as long as the history.
    /// </summary>
    public IEnumerable<int[]> CyclicComponents()
    {
        const int Finished = int.MaxValue;
        var low = new int[NodeCount];
        var open = new List<int>();
        var path = new Stack<(int Node, int Depth, int NextEdge)>();
        for (var root = 0; root < NodeCount; root++)
        {
            if (low[root] == 0)
            {
                Enter(root);
            }

            while (path.TryPop(out var top))
            {
                var (node, depth, edge) = top;
                for (; edge < _starts[node + 1] && low[_targets[edge]] != 0; edge++)
                {
                    low[node] = Math.Min(low[node], low[_targets[edge]]);
                }

                if (edge < _starts[node + 1])
                {
                    // The same edge is looked at again on return, which takes over the child's low link.
                    path.Push((node, depth, edge));
                    Enter(_targets[edge]);
                }
                else if (low[node] == depth && Close(depth) is { } component)
                {
                    yield return component;
                }
            }
        }

        void Enter(int node)
        {
            open.Add(node);
            low[node] = open.Count;
            path.Push((node, open.Count, _starts[node]));
        }

        int[]? Close(int depth)
        {
            int[]? component = open.Count > depth ? [.. open[(depth - 1)..]] : null;
            while (open.Count >= depth)
            {
                low[open[^1]] = Finished;
                open.RemoveAt(open.Count - 1);
            }

            return component;
        }
    }
}
