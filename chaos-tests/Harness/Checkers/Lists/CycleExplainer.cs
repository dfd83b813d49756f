namespace ClusterDb.Chaos.Checkers.Lists;

/// <summary>Names each cycle, and says step by step why it is one.</summary>
internal static class CycleExplainer
{
    private const int StepsShown = 12;

    public static void Report(List<int[]> cycles, Dependencies dependencies, List<OpRef> transactions, Findings findings)
    {
        if (cycles.Count == 0)
        {
            return;
        }

        var reasons = cycles.SelectMany(Hops).ToDictionary(hop => hop, _ => (Edge?)null);
        dependencies.Emit(edge =>
        {
            if (reasons.TryGetValue((edge.From, edge.To), out var known) && (known is null || edge.Kind < known.Value.Kind))
            {
                reasons[(edge.From, edge.To)] = edge;
            }
        });

        foreach (var cycle in cycles)
        {
            var steps = SkipJunctions(Hops(cycle).Select(hop => reasons[hop]!.Value), transactions.Count);
            var lines = steps.Take(StepsShown).Select(step => $"\n  {Explain(step, transactions)}");
            findings.Report(
                Classify(steps),
                steps.Max(step => transactions[step.From].CompletedNanos),
                $"Each of these {steps.Count} transactions must come before the next, and the last before the first:" +
                $"{string.Concat(lines)}{(steps.Count > StepsShown ? "\n  …" : "")}");
        }
    }

    private static IEnumerable<(int From, int To)> Hops(int[] cycle) =>
        cycle.Select((node, i) => (node, cycle[(i + 1) % cycle.Length]));

    // The edge into a junction knows the kind. For a missed append, only the edge out of it knows the value.
    private static List<Edge> SkipJunctions(IEnumerable<Edge> edges, int transactionCount)
    {
        List<Edge> steps = [];
        foreach (var edge in edges)
        {
            if (edge.From < transactionCount)
            {
                steps.Add(edge);
            }
            else
            {
                var step = steps[^1];
                steps[^1] = step with { To = edge.To, Value = step.Kind == EdgeKind.ReadWrite ? edge.Value : step.Value };
            }
        }

        return steps;
    }

    private static AnomalyKind Classify(List<Edge> steps) => steps.Max(step => step.Kind) switch
    {
        EdgeKind.WriteWrite => AnomalyKind.WriteCycle,
        EdgeKind.WriteRead => AnomalyKind.CircularInformationFlow,
        EdgeKind.RealTime => AnomalyKind.RealTimeCycle,
        _ => steps.Count(step => step.Kind == EdgeKind.ReadWrite) == 1 ? AnomalyKind.ReadSkew : AnomalyKind.WriteSkew,
    };

    private static string Explain(Edge step, List<OpRef> transactions)
    {
        var (from, to) = (transactions[step.From], transactions[step.To].Id);
        return step.Kind switch
        {
            EdgeKind.WriteWrite => $"{from} appended {step.Value} to list {step.Key}, and op {to} appended after it (ww)",
            EdgeKind.WriteRead => $"{from} appended {step.Value} to list {step.Key}, and op {to} read it (wr)",
            EdgeKind.ReadWrite => $"{from} read list {step.Key} without {step.Value}, which op {to} appended (rw)",
            _ => $"{from} was acknowledged before op {to} began (real time)",
        };
    }
}
