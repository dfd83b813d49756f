namespace ClusterDb.Chaos.Checkers;

internal enum Judgement
{
    Passed,

    /// <summary>No anomaly was found, but the history could not have shown one. This is not a pass.</summary>
    Inconclusive,

    Failed,
}

/// <summary>What one checker found. One bug can cause a million anomalies, so only the first of each kind are kept.</summary>
internal sealed class Findings(string name)
{
    private const int KeptPerKind = 3;

    private readonly Dictionary<AnomalyKind, List<Anomaly>> _first = [];
    private readonly long[] _outcomes = new long[Enum.GetValues<Outcome>().Length];
    private long _doubts;
    private string? _firstDoubt;

    public string Name => name;

    public long Operations => _outcomes.Sum();

    public long AnomalyCount { get; private set; }

    public IReadOnlyList<Anomaly> Anomalies => [.. _first.Values.SelectMany(kept => kept).OrderBy(anomaly => anomaly.AtNanos)];

    public string? Doubt => _doubts > 1 ? $"{_firstDoubt} There are {_doubts - 1} more gaps in the evidence." : _firstDoubt;

    public Judgement Judgement => AnomalyCount > 0 ? Judgement.Failed : _doubts > 0 ? Judgement.Inconclusive : Judgement.Passed;

    public long Count(Outcome outcome) => _outcomes[(int)outcome];

    public void Tally(Outcome outcome) => _outcomes[(int)outcome]++;

    public void Report(AnomalyKind kind, long atNanos, string explanation)
    {
        AnomalyCount++;
        var kept = _first.At(kind);
        if (kept.Exists(same => same.AtNanos == atNanos))
        {
            // One bad read can contradict many writes. Telling it once is enough.
            return;
        }

        kept.Insert(kept.Count(earlier => earlier.AtNanos <= atNanos), new Anomaly(kind, atNanos, explanation));
        if (kept.Count > KeptPerKind)
        {
            kept.RemoveAt(KeptPerKind);
        }
    }

    /// <summary>Reports an anomaly that showed when <paramref name="witness"/> completed.</summary>
    public void Report(AnomalyKind kind, OpRef witness, string explanation) => Report(kind, witness.CompletedNanos, explanation);

    public void AddDoubt(string reason)
    {
        _doubts++;
        _firstDoubt ??= reason;
    }

    /// <summary>A lost write shows only in a later read, so a run must end by reading everything that it wrote.</summary>
    public void RequireFinalRead(string subject, IEnumerable<OpRef> writes, IEnumerable<OpRef> reads)
    {
        var lastReadNanos = reads.Select(read => read.InvokedNanos).DefaultIfEmpty(long.MinValue).Max();
        if (writes.Any(write => write.Outcome == Outcome.Ok && write.CompletedNanos >= lastReadNanos))
        {
            AddDoubt($"{subject} was not read after its last acknowledged write, so a loss would not show.");
        }
    }
}
