namespace ClusterDb.Chaos.Checkers.Ranges;

/// <summary>One range. Run one at a time, its inserts see 0, 1, 2 … rows, so each count belongs to exactly one row.</summary>
internal sealed class ScannedRange
{
    private readonly Dictionary<long, (OpRef Op, int Limit)> _inserts = [];

    // Each row known to exist, with the first operation that showed it.
    private readonly Dictionary<RangeRow, OpRef> _rows = [];
    private readonly List<Level> _insertCounts = [];
    private readonly List<Level> _scanCounts = [];

    public void Add(OpRef op, RangeInsert insert, Findings findings)
    {
        if (!_inserts.TryAdd(insert.Row, (op, insert.Limit)))
        {
            findings.Report(AnomalyKind.InvalidHistory, op, $"Range {insert.Range}: {op} reuses row {insert.Row}.");
        }
        else if (op.Outcome == Outcome.Ok && insert.Saw is { } saw)
        {
            _rows.TryAdd(new RangeRow(insert.Row, saw), op);
            _insertCounts.Add(new Level(op, saw));
        }
    }

    public void Add(OpRef op, long range, RangeRow[] rows, Findings findings)
    {
        _scanCounts.Add(new Level(op, rows.Length));
        int[] counts = [.. rows.Select(row => row.Saw).Order()];
        if (!counts.SequenceEqual(Enumerable.Range(0, counts.Length)))
        {
            findings.Report(AnomalyKind.Phantom, op,
                $"Range {range}: {op} found rows whose inserts had counted {Readable.List(counts)} instead of 0, 1, 2 …");
        }

        foreach (var row in rows)
        {
            _rows.TryAdd(row, op);
        }
    }

    public void Finish(string subject, Findings findings)
    {
        var byCount = new Dictionary<int, long>();
        var byRow = new Dictionary<long, int>();
        foreach (var ((row, saw), witness) in _rows)
        {
            if (!_inserts.TryGetValue(row, out var insert))
            {
                Report(AnomalyKind.GarbageRead, $"{witness} found row {row}, which nobody inserted");
            }
            else if (insert.Op.Outcome == Outcome.Failed)
            {
                Report(AnomalyKind.AbortedRead, $"{witness} found row {row},\n  but {insert.Op}, which inserted it, failed");
            }
            else if (witness.Precedes(insert.Op))
            {
                Report(AnomalyKind.FutureRead, $"{witness} found row {row},\n  which the later {insert.Op} inserted");
            }
            else if (!byRow.TryAdd(row, saw))
            {
                Report(AnomalyKind.DuplicateEffect, $"{insert.Op} inserted row {row} with both {byRow[row]} and {saw}");
            }
            else if (saw >= insert.Limit)
            {
                Report(
                    AnomalyKind.BrokenInvariant, $"{insert.Op} inserted beside {saw} rows, though the limit is {insert.Limit}");
            }
            else if (!byCount.TryAdd(saw, row))
            {
                Report(AnomalyKind.Phantom, $"{_inserts[byCount[saw]].Op} counted {saw} rows and inserted row {byCount[saw]}," +
                    $"\n  and {insert.Op} also counted {saw} and inserted row {row}");
            }

            void Report(AnomalyKind kind, string what) => findings.Report(kind, witness, $"{subject}: {what}.");
        }

        CheckGrowth(subject, findings);
    }

    private void CheckGrowth(string subject, Findings findings)
    {
        var highest = Level.Highest(_insertCounts.Select(level => level with { Value = level.Value + 1 }).Concat(_scanCounts));
        foreach (var (op, count) in _insertCounts.Concat(_scanCounts))
        {
            if (highest.Before(op.InvokedNanos) is { } earlier && count < earlier.Value)
            {
                findings.Report(AnomalyKind.StaleRead, op,
                    $"{subject} held {earlier.Value} rows after {earlier.Op},\n  yet afterwards {op} counted {count}.");
            }
        }

        findings.RequireFinalRead(subject, _insertCounts.Select(level => level.Op), _scanCounts.Select(level => level.Op));
    }
}
