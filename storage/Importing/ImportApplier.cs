namespace ClusterDb.Storage.Importing;

/// <summary>
/// Decides the commands of imports. Their rows are judged and written as any commit's are, but a refusal for one row's sake says
/// which: its receipt has the row's place among the command's, and the place of the index that it breaks or -1.
/// </summary>
internal sealed class ImportApplier(
    Entry entry, RowWriter rows, RangeValidator ranges, Transactions transactions, Scratch scratch)
{
    private static readonly Refusal Duplicate = new(ErrorCode.DuplicateKey, "A row with that key is there already.");

    private static readonly Refusal Overtaken = new(
        ErrorCode.ImportConflict, "Another import in steps is writing to the table, or the table was dropped or truncated.");

    private readonly ScratchMap<bool> _seen = new(scratch);
    private readonly ByteWriter _key = new();

    public StagedTables Staged { get; } = new(entry, rows, ranges);

    public Refusal? Apply(CommandHeader header, Body body)
    {
        ImportStep step;
        try
        {
            step = Body.TakeLead(ref body, ImportStep.Take);
        }
        catch (Exception error) when (Refusal.For(error) is { } refused)
        {
            return refused;
        }

        CommitPlan plan = default;
        var refusal = Check(step) ?? transactions.Judge(header, body, out plan);
        if (refusal?.Culprit is { } culprit)
        {
            refusal = refusal with { Receipt = Blame(PlaceOf(body, culprit), culprit) };
        }

        // Only a body that is known to be well-formed can be searched.
        if (step.Inserts && (refusal is null || refusal.Receipt is not null))
        {
            refusal = FindDuplicate(body, through: refusal?.Receipt!.Numbers[0] ?? long.MaxValue) ?? refusal;
            _seen.Clear();
        }

        refusal ??= CheckPublished(step, plan.Body);
        if (refusal is null)
        {
            transactions.Write(plan);
            Write(step);
        }

        return refusal;
    }

    private Refusal? Check(ImportStep step)
    {
        if (step.Marks.Any(mark => entry.Catalog.FindLive(mark.TableId) is not { } live || !live.Table.HasRecordNumbers()))
        {
            return new Refusal(ErrorCode.TableNotFound, "A table of the import has been dropped or truncated.");
        }

        if (step.Progress is { } progress && (entry.Catalog.FindLive(progress.TableId) is null
            || !NoteOf(progress.TableId).Span.SequenceEqual(progress.Before.Span)))
        {
            return Overtaken;
        }

        return Staged.Check(step.Staged);
    }

    private ReadOnlyMemory<byte> NoteOf(int tableId) =>
        rows.Read(SystemTables.ImportProgress.Id, SystemTables.KeyOf(tableId)).GetValueOrDefault();

    // Publishing was judged on the tables as they were before the command's own rows.
    private static Refusal? CheckPublished(ImportStep step, Body body)
    {
        var replaced = step.Staged.Select(change => change.ReplacesId).ToHashSet();
        for (var operation = body.Read(); replaced.Count > 0 && operation.MoveNext();)
        {
            if (replaced.Contains(operation.Table.Id))
            {
                return Refusal.Invalid("The command writes to a table that it replaces.");
            }
        }

        return null;
    }

    private Refusal? FindDuplicate(Body body, long through)
    {
        var place = 0L;
        for (var operation = body.Read(); place <= through && operation.MoveNext();)
        {
            if (operation.Kind == OperationKind.Put && IsDuplicate(operation.Table.Id, operation.Key))
            {
                return Duplicate with { Receipt = Blame(place, null) };
            }

            place += operation.Kind is OperationKind.Put or OperationKind.AppendRow ? 1 : 0;
        }

        return null;
    }

    private bool IsDuplicate(int tableId, ReadOnlySpan<byte> key)
    {
        _seen.Locate(StoreKeys.Row(_key, tableId, key), out var known);
        return known || rows.Find(tableId, key).Exists;
    }

    private Receipt Blame(long place, IndexCulprit? culprit) => new(
        entry.State.Version, [place, culprit is null ? -1 : Array.IndexOf(culprit.Table.AllIndexes, culprit.Index)]);

    /// <summary>The last put of the key; or, since appended rows are numbered in order, the append that got it.</summary>
    private long PlaceOf(Body body, IndexCulprit culprit)
    {
        List<int> appending = [];
        var (place, found, appends) = (0L, -1L, 0L);
        for (var operation = body.Read(); operation.MoveNext();)
        {
            var (id, kind) = (operation.Table.Id, operation.Kind);
            if (kind == OperationKind.AppendRow && !appending.Contains(id))
            {
                appending.Add(id);
            }

            if (id == culprit.Table.Id && (kind == OperationKind.Put ? operation.Key.SequenceEqual(culprit.Key)
                : kind == OperationKind.AppendRow
                && entry.Receipt!.Numbers[appending.IndexOf(id)] + appends++ == RecordNumbers.NumberOf(culprit.Key)))
            {
                found = place;
            }

            place += kind is OperationKind.Put or OperationKind.AppendRow ? 1 : 0;
        }

        return found;
    }

    private void Write(ImportStep step)
    {
        Array.ForEach(step.Marks, mark => RecordMarks.Raise(rows, mark.TableId, mark.Number));
        if (step.Progress is { } progress)
        {
            rows.Put(SystemTables.ImportProgress.Id, SystemTables.KeyOf(progress.TableId), progress.After);
        }

        Array.ForEach(step.Staged, Staged.Apply);
    }
}
