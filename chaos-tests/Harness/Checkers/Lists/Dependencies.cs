namespace ClusterDb.Chaos.Checkers.Lists;

/// <summary>Why one transaction must come before another. Where several hold, reports name the first.</summary>
internal enum EdgeKind
{
    WriteWrite,
    WriteRead,
    ReadWrite,
    RealTime,
}

/// <summary><see cref="Value"/> is the element of list <see cref="Key"/> that ties the two together.</summary>
internal readonly record struct Edge(int From, int To, EdgeKind Kind, long Key = 0, long Value = 0);

/// <summary>
/// Generates the edges on demand, so that the graph need not store their reasons. The first nodes are the transactions.
/// The rest are junctions, through which "all of these before all of those" takes a linear number of edges.
/// </summary>
internal sealed class Dependencies(List<OpRef> transactions, bool[] committed, List<VersionOrder> orders)
{
    private readonly long[] _completions =
        [.. transactions.Where(op => op.Outcome == Outcome.Ok).Select(op => op.CompletedNanos).Order()];

    public int NodeCount => transactions.Count + orders.Count + _completions.Length;

    public void Emit(Action<Edge> sink)
    {
        for (var i = 0; i < orders.Count; i++)
        {
            EmitObserved(orders[i], Add);
            EmitUnobserved(orders[i], transactions.Count + i, Add);
        }

        EmitRealTime(transactions.Count + orders.Count, Add);

        void Add(Edge edge)
        {
            if (edge.From != edge.To)
            {
                sink(edge);
            }
        }
    }

    private static void EmitObserved(VersionOrder order, Action<Edge> add)
    {
        var (list, values, writers) = order;
        for (var i = 1; i < values.Length; i++)
        {
            add(new Edge(writers[i - 1], writers[i], EdgeKind.WriteWrite, list.Key, values[i - 1]));
        }

        foreach (var (reader, length) in list.Reads)
        {
            if (length > 0)
            {
                add(new Edge(writers[length - 1], reader, EdgeKind.WriteRead, list.Key, values[length - 1]));
            }

            if (length < values.Length)
            {
                add(new Edge(reader, writers[length], EdgeKind.ReadWrite, list.Key, values[length]));
            }
        }
    }

    // Committed appends that nobody read come after the longest read, in an unknown order among themselves.
    private void EmitUnobserved(VersionOrder order, int junction, Action<Edge> add)
    {
        var (list, values, writers) = order;
        var observed = values.ToHashSet();
        var later = list.Appends.FindAll(append => committed[append.Transaction] && !observed.Contains(append.Value));
        if (later.Count == 0)
        {
            return;
        }

        var earlier = list.Reads
            .Where(read => read.Length == values.Length)
            .Select(read => new Edge(read.Transaction, junction, EdgeKind.ReadWrite, list.Key))
            .Concat(values.Length == 0 ? [] : [new Edge(writers[^1], junction, EdgeKind.WriteWrite, list.Key, values[^1])])
            .ToList();

        // A transaction on both sides would reach itself through the junction, so it takes the junction's place.
        var laterWriters = later.Select(append => append.Transaction).ToHashSet();
        var both = earlier.FindIndex(edge => laterWriters.Contains(edge.From));
        var hub = both < 0 ? new Edge(junction, junction, EdgeKind.ReadWrite, list.Key) : earlier[both];
        var hubValue = later.Find(append => append.Transaction == hub.From).Value;
        foreach (var edge in earlier)
        {
            add(edge with { To = hub.From, Value = edge.Kind == EdgeKind.ReadWrite ? hubValue : edge.Value });
        }

        foreach (var append in later)
        {
            add(hub with { To = append.Transaction, Value = hub.Kind == EdgeKind.ReadWrite ? append.Value : hub.Value });
        }
    }

    // One junction for each acknowledgment, chained in time. An unknown transaction has a beginning but no end.
    private void EmitRealTime(int firstJunction, Action<Edge> add)
    {
        for (var i = 1; i < _completions.Length; i++)
        {
            add(new Edge(firstJunction + i - 1, firstJunction + i, EdgeKind.RealTime));
        }

        for (var i = 0; i < transactions.Count; i++)
        {
            if (transactions[i].Outcome == Outcome.Ok)
            {
                add(new Edge(i, firstJunction + _completions.CountBelow(transactions[i].CompletedNanos), EdgeKind.RealTime));
            }

            if (committed[i] && _completions.CountBelow(transactions[i].InvokedNanos) is > 0 and var before)
            {
                add(new Edge(firstJunction + before - 1, i, EdgeKind.RealTime));
            }
        }
    }
}
