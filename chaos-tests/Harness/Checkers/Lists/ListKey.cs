namespace ClusterDb.Chaos.Checkers.Lists;

/// <summary>One append. <see cref="Previous"/> is what the same transaction appended to the key just before.</summary>
internal readonly record struct Append(long Value, long? Previous, int Transaction, bool IsLast);

/// <summary>A read of the first <see cref="Length"/> elements, not counting the reader's own appends.</summary>
internal readonly record struct PrefixRead(int Transaction, int Length);

internal sealed record WholeRead(OpRef Op, long[] Values);

/// <summary>What is known of one list. Every read must be a prefix of the longest, so the rest keep only a length.</summary>
internal sealed class ListKey(long key, List<OpRef> transactions)
{
    public long Key => key;

    public List<OpRef> Transactions => transactions;

    public List<Append> Appends { get; } = [];

    public List<PrefixRead> Reads { get; } = [];

    public WholeRead? Longest { get; private set; }

    /// <summary>The read that began last.</summary>
    public WholeRead? Latest { get; private set; }

    public bool ReadsAgree { get; private set; } = true;

    public override string ToString() => $"List {key}";

    public void Add(int transaction, IEnumerable<ListStep> steps, Findings findings)
    {
        var op = transactions[transaction];
        List<long> own = [];
        long[]? snapshot = null;
        foreach (var step in steps)
        {
            if (step.Append is { } value)
            {
                if (own.Count > 0)
                {
                    Appends[^1] = Appends[^1] with { IsLast = false };
                }

                Appends.Add(new Append(value, own.Count > 0 ? own[^1] : null, transaction, IsLast: true));
                own.Add(value);
            }
            else if (op.Outcome == Outcome.Ok && step.Read is null)
            {
                findings.Report(AnomalyKind.InvalidHistory, op, $"{this}: {op} succeeded, but its read has no result.");
            }
            else if (op.Outcome == Outcome.Ok && step.Read is { } values)
            {
                if (snapshot is null)
                {
                    snapshot = values[..Math.Max(0, values.Length - own.Count)];
                    Reads.Add(new PrefixRead(transaction, snapshot.Length));
                }

                CheckOwnView(op, values, [.. snapshot, .. own], findings);
                Observe(new WholeRead(op, values), findings);
            }
        }
    }

    private void CheckOwnView(OpRef op, long[] values, long[] expected, Findings findings)
    {
        if (!values.AsSpan().SequenceEqual(expected))
        {
            findings.Report(AnomalyKind.InternalInconsistency, op,
                $"{this}: {op} read {Readable.List(values)}, but its own earlier steps require {Readable.List(expected)}.");
        }
    }

    private void Observe(WholeRead read, Findings findings)
    {
        Longest ??= read;
        var common = read.Values.AsSpan().CommonPrefixLength(Longest.Values);
        if (ReadsAgree && common < Math.Min(read.Values.Length, Longest.Values.Length))
        {
            ReadsAgree = false;
            findings.Report(AnomalyKind.IncompatibleOrder, read.Op,
                $"{this} has both {Longest.Values[common]} and {read.Values[common]} at index {common}:" +
                $"\n  {Longest.Op} read {Readable.List(Longest.Values)},\n  and {read.Op} read {Readable.List(read.Values)}.");
        }

        Longest = read.Values.Length > Longest.Values.Length ? read : Longest;
        Latest = Latest is null || read.Op.InvokedNanos >= Latest.Op.InvokedNanos ? read : Latest;
    }
}
