namespace ClusterDb.Chaos.Tests.Checkers;

/// <summary>A short history written out in a test. Times are milliseconds.</summary>
internal sealed class Story
{
    private readonly List<Operation> _operations = [];

    public IReadOnlyList<Operation> Operations => _operations;

    public IEnumerable<Entry> Entries =>
        [.. _operations.OrderBy(operation => operation.AtNanos), new RunEnded(Readable.NanosPerSecond)];

    public Story Ok(int from, int to, Call call) => Add(from, to, Outcome.Ok, call);

    public Story Failed(int from, int to, Call call) => Add(from, to, Outcome.Failed, call);

    public Story Unknown(int from, int to, Call call) => Add(from, to, Outcome.Unknown, call);

    public Story Add(int from, int to, Outcome outcome, Call call)
    {
        var id = _operations.Count + 1;
        _operations.Add(
            new Operation(id, id, from * Readable.NanosPerMillisecond, to * Readable.NanosPerMillisecond, outcome, call));
        return this;
    }

    public void Passes() => Is(Judgement.Passed);

    public void IsInconclusive(string reason) => Assert.Contains(reason, Is(Judgement.Inconclusive).ToString());

    /// <summary>Asserts that the anomaly is found, and that its explanation mentions each of the phrases.</summary>
    public void Shows(AnomalyKind kind, params string[] phrases)
    {
        var verdict = Is(Judgement.Failed);
        Assert.True(
            verdict.Anomalies.Any(anomaly => anomaly.Kind == kind && phrases.All(anomaly.Explanation.Contains)),
            $"No {kind} that mentions {string.Join(" and ", phrases)} in: {verdict}");
    }

    public override string ToString() =>
        string.Join('\n', _operations.Select(operation => System.Text.Encoding.UTF8.GetString(HistoryFile.Encode(operation))));

    private Verdict Is(Judgement expected)
    {
        var verdict = Judge.Check(Entries);
        Assert.True(verdict.Judgement == expected, $"Expected {expected}, but: {verdict}");
        return verdict;
    }
}
