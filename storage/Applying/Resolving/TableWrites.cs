namespace ClusterDb.Storage.Applying.Resolving;

/// <summary>
/// What one commit does to one table. Truncations go first, unless they stand after a statement. Then come the other writes
/// in their order, and appended rows last, so that their numbers are consecutive and above the commit's own keys.
/// </summary>
internal sealed class TableWrites(
    TableDescription table, OperationRuns runs, RowWriter rows, FinalRows final, ResolverBudget work)
{
    private static readonly Refusal NumbersTaken = new(
        ErrorCode.Conflict, "Another transaction took the record numbers that this one saw.");

    private MergePlan? _plan;
    private int _leadingTruncations;
    private long _appends;
    private long _highest;

    public OperationRuns Runs => runs;

    public bool HasAppends => _appends > 0;

    public bool HasStatements { get; private set; }

    public long FirstNumber { get; private set; }

    /// <summary>Notes a write, or judges a condition.</summary>
    public Refusal? Take(in OperationReader operation)
    {
        switch (operation.Kind)
        {
            case OperationKind.RequireVersion:
                var row = rows.Find(table.Id, operation.Key);
                return Compare(row.Exists ? row.Version : 0, new ByteReader(operation.Value).ReadNumber());
            case OperationKind.TakeNumbers:
                _highest = Math.Max(_highest, RecordNumbers.NumberOf(operation.Value));
                return RecordNumbers.NumberOf(operation.Key) - 1 == RecordMarks.Read(rows, table.Id) ? null : NumbersTaken;
            case OperationKind.Truncate when !HasStatements:
                _leadingTruncations++;
                break;
            case OperationKind.Statement:
                HasStatements = true;
                break;
            case OperationKind.AppendRow:
                _appends++;
                break;
        }

        return null;
    }

    /// <summary>Adds the final value of each row to a body.</summary>
    public Refusal? Resolve(ScratchFile resolved, Truncations truncations, StatementResolver? statements)
    {
        var lead = new ByteWriter();
        lead.UseTable(table.Ref);
        var untruncated = _leadingTruncations > 0 ? truncations.Resolve(table.Id, runs, _leadingTruncations, final, work) : null;
        if ((untruncated ?? Write(statements) ?? Number(lead)) is { } refusal)
        {
            return refusal;
        }

        resolved.Append(lead.Span);
        final.WriteTo(resolved, table.Layout);
        return null;
    }

    private static string State(long version) => version == 0 ? "absent" : FormattableString.Invariant($"at version {version}");

    private Refusal? Compare(long version, long expected) => version == expected
        ? null
        : new Refusal(
            ErrorCode.ConditionFailed, $"A row of table '{table.Name}' is {State(version)}, but had to be {State(expected)}.");

    private Refusal? Write(StatementResolver? statements)
    {
        var truncations = 0;
        foreach (var run in runs)
        {
            for (var operation = run.Read(); operation.MoveNext();)
            {
                switch (operation.Kind)
                {
                    case OperationKind.Delete:
                        final.Delete(operation.Key);
                        break;
                    case OperationKind.Put:
                        Put(operation.Key, operation.Value);
                        break;
                    case OperationKind.Edit when Edit(operation.Key, operation.Value) is { } refusal:
                        return refusal;
                    case OperationKind.Truncate when ++truncations <= _leadingTruncations:
                        break;
                    case OperationKind.Statement or OperationKind.Truncate when statements!.Resolve(
                        table, operation) is { } failed:
                        return failed;
                    case OperationKind.RequireAbsentHere when Exists(operation.Key):
                        return new Refusal(ErrorCode.DuplicateKey, DuplicateKeys.InPrimaryKey(table.Name));
                }
            }
        }

        return null;
    }

    private bool Exists(ReadOnlySpan<byte> key) =>
        final.Find(key) is { } place ? final.LengthOf(place) is not null : rows.Find(table.Id, key).Exists;

    private void Put(ReadOnlySpan<byte> key, ReadOnlySpan<byte> value)
    {
        final.Put(key, value);
        _highest = table.HasRecordNumbers() ? Math.Max(_highest, RecordNumbers.NumberOf(key)) : 0;
    }

    private Refusal? Merge(ReadOnlySpan<byte> key, ReadOnlySpan<byte> edit)
    {
        var place = final.Locate(key, out var isOwn);
        var stored = !isOwn ? rows.Read(table.Id, key).GetValueOrDefault()
            : final.LengthOf(place) is null ? default
            : final.ValueOf(place).AsMemory();
        ReadOnlyMemory<byte> merged;
        try
        {
            var last = _plan;
            _plan = MergePlan.Of(table.Layout, edit, last);
            work.Merger.Charge(_plan == last ? 0 : _plan.Weight);
            merged = work.Merger.Merge(table, _plan, MergePlan.RowOf(edit), table.WithoutDroppedColumns(stored).Span);
        }
        catch (Exception error) when (Refusal.For(error) is { } refusal)
        {
            return refusal;
        }

        Put(key, merged.Span);
        return work.CheckRow(table.Layout.CountedBytes(merged.Span));
    }

    private Refusal? Edit(ReadOnlySpan<byte> key, ReadOnlySpan<byte> edit)
    {
        if (MergePlan.IsMerge(edit))
        {
            return Merge(key, edit);
        }

        var place = final.Locate(key, out var isOwn);
        var stored = isOwn ? null : rows.ReadToEdit(table, key);
        if ((isOwn ? final.LengthOf(place) : stored?.Length) is not { } length)
        {
            return new Refusal(ErrorCode.NotFound, RowEdit.NoRow(table));
        }

        if (table.HasSequences && RowEdit.SequenceOf(table.Layout, edit, out var elements) is { } sequence)
        {
            if (stored is { } row)
            {
                final.Change(place, row.Span);
            }

            return work.Edit(final.Append(place, sequence, elements) ? length : 0);
        }

        if (work.Edit(length + edit.Length) is { } refusal)
        {
            return refusal;
        }

        if (RowEdit.Apply(table.Layout, (stored ?? final.ValueOf(place)).Span, edit) is not { } after)
        {
            return new Refusal(ErrorCode.Overflow, RowEdit.Overflow(table, edit));
        }

        final.Change(place, after);
        return work.CheckRow(table.Layout.CountedBytes(after));
    }

    private Refusal? Number(ByteWriter resolved)
    {
        if (_highest == 0 && !HasAppends)
        {
            return null;
        }

        var mark = RecordMarks.Read(rows, table.Id);
        var last = Math.Max(mark, _highest);
        if (last > long.MaxValue - _appends)
        {
            return new Refusal(ErrorCode.Overflow, RecordNumbers.Exhausted(table));
        }

        FirstNumber = last + 1;
        if (HasAppends)
        {
            Append(ref last);
        }

        if (last > mark)
        {
            resolved.WriteOperation(
                OperationKind.TakeNumbers, HasAppends ? RecordNumbers.KeyOf(mark + 1) : [], RecordNumbers.KeyOf(last));
        }

        return null;
    }

    private void Append(ref long last)
    {
        foreach (var run in runs)
        {
            for (var operation = run.Read(); operation.MoveNext();)
            {
                if (operation.Kind == OperationKind.AppendRow)
                {
                    final.Put(RecordNumbers.KeyOf(++last), operation.Value);
                }
            }
        }
    }
}
