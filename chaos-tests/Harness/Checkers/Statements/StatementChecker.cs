namespace ClusterDb.Chaos.Checkers.Statements;

/// <summary>
/// Every fixed row of a shelf has one total. It is the sum of the amounts that are certain, which are those acknowledged or seen
/// before the audit began, and of some that may or may not have taken effect. A lost or doubled statement leaves no such sum, and
/// a partial one or a wrong aggregate makes the aggregates contradict each other.
/// </summary>
internal sealed class StatementChecker : IChecker
{
    public const int Shelves = 48;
    public const int RowsPerShelf = 200;

    // Each one doubles the sums to try.
    private const int MostUncertain = 20;

    private readonly Dictionary<int, List<Addition>> _additions = [];
    private readonly List<(OpRef Op, ShelfAudit Call)> _audits = [];

    public string Name => "statements and aggregates";

    public bool Add(Operation operation, Findings findings)
    {
        var op = OpRef.Of(operation);
        if (operation.Call is ShelfAdd add)
        {
            _additions.At(add.Shelf).Add(new(op, add.Amount));
            if (op.Outcome == Outcome.Ok && add.Matched != RowsPerShelf)
            {
                findings.Report(
                    AnomalyKind.BrokenInvariant, op, $"Shelf {add.Shelf}: {op} counted {add.Matched} rows, not {RowsPerShelf}.");
            }
        }
        else if (operation is { Call: ShelfAudit audit, Outcome: Outcome.Ok })
        {
            _audits.Add((op, audit));
        }

        return operation.Call is ShelfAdd or ShelfAudit;
    }

    public void Finish(Findings findings)
    {
        foreach (var (op, audit) in _audits)
        {
            var groups = audit.Groups ?? [];
            if (!groups.Select(group => group.Shelf).SequenceEqual(Enumerable.Range(0, Shelves))
                || audit.Rows != groups.Sum(group => group.Rows + group.Spares) || audit.Sum != groups.Sum(group => group.Sum))
            {
                findings.Report(AnomalyKind.InternalInconsistency, op,
                    $"{op} found {audit.Rows} rows that sum to {audit.Sum}, but its {groups.Length} groups do not.");
            }

            foreach (var group in groups)
            {
                Check(op, group, findings);
            }
        }

        findings.RequireFinalRead(
            "The table of shelves", _additions.Values.SelectMany(all => all).Select(each => each.Op),
            _audits.Select(each => each.Op));
    }

    /// <summary>Some of the additions whose amounts come to a sum, or null if there are none.</summary>
    private static List<Addition>? FindSum(ReadOnlySpan<Addition> additions, long sum) =>
        sum == 0 ? []
        : sum < 0 || additions is not [var first, .. var rest] ? null
        : FindSum(rest, sum - first.Amount) is { } others ? [first, .. others]
        : FindSum(rest, sum);

    private void Check(OpRef audit, ShelfGroup group, Findings findings)
    {
        var (shelf, total) = ($"Shelf {group.Shelf}", group.Least);
        if ((group.Rows, group.Most, group.Sum, group.NotedSpares)
            != (RowsPerShelf, total, RowsPerShelf * total, RowsPerShelf * group.Spares))
        {
            findings.Report(AnomalyKind.IntermediateRead, audit, $"{shelf}: {audit} found rows that disagree: {group}.");
            return;
        }

        var begun = _additions.At(group.Shelf).FindAll(each => !audit.Precedes(each.Op));
        var possible = begun.ToLookup(each => each.Op.Outcome == Outcome.Failed ? default(bool?) : each.IsCertainAt(audit));
        var (rest, uncertain) = (total - possible[true].Sum(each => each.Amount), possible[false].ToArray());
        if (uncertain.Length > MostUncertain)
        {
            findings.AddDoubt($"{shelf} has too many statements of unknown outcome to check {audit}.");
        }
        else if (FindSum(uncertain, rest) is { } seen)
        {
            seen.ForEach(each => each.SeenNanos = Math.Min(each.SeenNanos, audit.CompletedNanos));
        }
        else
        {
            var (kind, why) = Explain(begun, audit, uncertain, rest);
            findings.Report(kind, audit, $"{shelf}: {audit} found the total {total}, which {why}.");
        }
    }

    private static (AnomalyKind, string) Explain(List<Addition> begun, OpRef audit, Addition[] uncertain, long rest)
    {
        if (begun.Find(each => each.IsCertainAt(audit) && FindSum(uncertain, rest + each.Amount) is not null) is { } lost)
        {
            return (AnomalyKind.LostWrite, $"lacks {lost.Op}");
        }

        return begun.Find(each => FindSum(uncertain, rest - each.Amount) is not null) switch
        {
            { Op.Outcome: Outcome.Failed } failed => (AnomalyKind.AbortedRead, $"holds {failed.Op}"),
            { } doubled => (AnomalyKind.DuplicateEffect, $"holds {doubled.Op} twice"),
            null => (AnomalyKind.GarbageRead, "is no sum of its statements"),
        };
    }

    private sealed record Addition(OpRef Op, long Amount)
    {
        /// <summary>When the first audit that held it was completed.</summary>
        public long SeenNanos { get; set; } = long.MaxValue;

        public bool IsCertainAt(OpRef audit) =>
            (Op.Outcome == Outcome.Ok && Op.Precedes(audit)) || SeenNanos < audit.InvokedNanos;
    }
}
