namespace ClusterDb.Storage.Applying;

/// <summary>
/// Decides a commit in passes over its body: is it well-formed, what rows does it come to, is it serializable, and then
/// its writes. Only the last changes anything, and it cannot be refused, so there is nothing to roll back.
/// </summary>
internal sealed class Transactions(
    Entry entry, RowWriter rows, RangeValidator ranges, IndexPlan indexes, Scratch scratch, StoreFaults faults)
{
    // Replaced rows are copied into history, and a short command can name many large ones.
    private const long MaxReplacedBytes = DataLimits.TransactionBytesCeiling;

    private static readonly Refusal RowConflict =
        new(ErrorCode.Conflict, "Another transaction changed a row that this one read.");
    private static readonly Refusal RangeConflict =
        new(ErrorCode.Conflict, "Another transaction changed a range that this one read.");
    private static readonly Refusal ReplacesTooMuch = new(
        ErrorCode.TransactionTooLarge, "The transaction replaces or deletes over 512 MiB of rows. Split it up.");

    private readonly Resolver _resolver = new(entry, rows, ranges, scratch);
    private readonly ReadRanges _suspects = new(ranges, scratch.RangeBytes);
    private readonly Reservations _reservations = new(rows, ranges);
    private readonly SequenceWrites _sequences = new(entry, rows);
    private bool _meetsIndexes;
    private bool _meetsSequences;

    /// <summary>The bytes of tiles that the body which was last judged will rewrite.</summary>
    public long SequenceWork => _sequences.Work;

    public Refusal? Commit(in CommandHeader header, Body body)
    {
        var refusal = Judge(header, ref body);
        if (refusal is null)
        {
            WriteAll(body);
        }

        return refusal;
    }

    /// <summary>Writes the body that <see cref="Judge"/> has just passed.</summary>
    public void WriteAll(Body body)
    {
        Write(body);
        indexes.Write();
    }

    /// <summary>Says whether a body may be written now, and leaves it resolved.</summary>
    public Refusal? Judge(in CommandHeader header, ref Body body)
    {
        if (Inspect(header, body, out var dependsOnRows) is { } malformed)
        {
            return malformed;
        }

        if (dependsOnRows && _resolver.Resolve(header, ref body) is { } unresolved)
        {
            // Had it read fresh data, the transaction might have asked for something else.
            return Validate(header.BaseVersion, body) is { Code: ErrorCode.Conflict } conflict ? conflict : unresolved;
        }

        return _reservations.Check(header, body)
            ?? Validate(header.BaseVersion, body)
            ?? _sequences.Check(body, _meetsSequences)
            ?? PlanIndexes(body)
            ?? entry.Holds.CheckWrites(body, indexes);
    }

    /// <summary>Writes a body that was judged at an earlier version. <see cref="Holds"/> has kept that judgment true.</summary>
    public void WriteJudged(Body body)
    {
        _meetsIndexes = _meetsSequences = true;
        if (PlanIndexes(body) is { } broken)
        {
            throw RocksError.Damaged($"a prepared transaction no longer fits its tables. {broken.Message}");
        }

        WriteAll(body);
        ColumnPurge.PurgeWritten(entry, rows, body);
    }

    // This reads nothing from RocksDB, so what it catches can only be the sender's fault.
    private Refusal? Inspect(in CommandHeader header, Body body, out bool dependsOnRows)
    {
        dependsOnRows = false;
        try
        {
            TableDescription? table = null;
            _meetsIndexes = _meetsSequences = false;
            for (var operation = body.Read(); operation.MoveNext();)
            {
                if (operation.Kind == OperationKind.UseTable)
                {
                    if ((table = entry.Catalog.Resolve(operation.Table, entry.State.Version)) is null
                        && entry.Catalog.TableOfIndex(operation.Table) is null)
                    {
                        return entry.Catalog.Explain(operation.Table, entry.State.Version);
                    }

                    _meetsIndexes |= table?.AllIndexes.Length > 0;
                    _meetsSequences |= table?.HasSequences == true;
                    dependsOnRows |= _meetsSequences || table?.HasRecordNumbers() == true;
                }
                else if (Resolver.Handles(operation.Kind) && table is not null)
                {
                    Resolver.Inspect(header, table, operation);
                    dependsOnRows = true;
                }
                else if (operation.Kind != OperationKind.ReadRange)
                {
                    var layout = table?.Layout ?? throw new MalformedDataException("Of an index, only ranges can be read.");
                    Inspect(header, layout, operation);
                }
            }

            return null;
        }
        catch (MalformedDataException error)
        {
            return Refusal.Invalid(error.Message);
        }
    }

    private static void Inspect(in CommandHeader header, RowLayout layout, in OperationReader operation)
    {
        var puts = operation.Kind == OperationKind.Put;
        if (operation.Key.Length > header.LongestKey || layout.CountedBytes(operation.Value) > header.LongestRow
            || (puts && header.OnlyDeletes))
        {
            throw new MalformedDataException("The commit does more than its header declares.");
        }

        layout.CheckKey(operation.Key);
        if (puts)
        {
            layout.CheckValue(operation.Value);
        }
    }

    private Refusal? Validate(long baseVersion, Body body)
    {
        var checksReads = !faults.HasFlag(StoreFaults.SkipValidation);
        _suspects.Begin(baseVersion);
        TableRef? duplicate = null;
        long replacedBytes = 0;
        for (var operation = body.Read(); operation.MoveNext();)
        {
            var table = operation.Table.Id;
            switch (operation.Kind)
            {
                case OperationKind.ReadKey when checksReads && ranges.MayHaveChanged(table, baseVersion)
                    && rows.Find(table, operation.Key).Version > baseVersion:
                    return RowConflict with { Contested = Outcome.HashOfRow(table, operation.Key) };
                case OperationKind.ReadRange when checksReads && ranges.MayHaveChanged(table, baseVersion)
                    && StoreKeys.Rows(table, operation.Key, operation.Value) is { IsEmpty: false } range:
                    _suspects.Add(range);
                    break;
                case OperationKind.RequireAbsent when rows.Find(table, operation.Key).Exists:
                    duplicate ??= operation.Table;
                    break;
                case OperationKind.Put or OperationKind.Delete:
                    replacedBytes += rows.Find(table, operation.Key).Bytes;
                    break;
            }
        }

        // A conflict comes first: had it read fresh data, the transaction might not have inserted that key.
        if (_suspects.HaveChanged())
        {
            return RangeConflict;
        }

        if (duplicate is { } reference)
        {
            var name = entry.Catalog.Resolve(reference, entry.State.Version)!.Name;
            return new Refusal(ErrorCode.DuplicateKey, $"Table '{name}' already has a row with that key.");
        }

        if (replacedBytes > MaxReplacedBytes)
        {
            return ReplacesTooMuch;
        }

        entry.Weight += replacedBytes;
        return null;
    }

    private Refusal? PlanIndexes(Body body)
    {
        indexes.Clear();
        if (_meetsIndexes)
        {
            indexes.Add(body);
        }

        return indexes.Check();
    }

    private void Write(Body body)
    {
        var noted = 0;
        TableDescription? tiled = null;
        for (var operation = body.Read(); operation.MoveNext();)
        {
            var table = operation.Table.Id;
            if (_meetsSequences && operation.Kind == OperationKind.UseTable)
            {
                tiled = entry.Catalog.Resolve(operation.Table, entry.State.Version) is { HasSequences: true } used ? used : null;
            }

            if (operation.Kind == OperationKind.Put)
            {
                var value = operation.Value;
                rows.PutSpan(table, operation.Key, tiled is null ? value : _sequences.Put(tiled, operation.Key, value));
            }
            else if (operation.Kind == OperationKind.Delete)
            {
                if (tiled is not null)
                {
                    _sequences.Delete(tiled, operation.Key);
                }

                rows.Delete(table, operation.Key);
            }
            else
            {
                WriteMark(operation);
                continue;
            }

            if (table != noted)
            {
                ranges.NoteWrite(noted = table);
            }
        }
    }

    private void WriteMark(in OperationReader operation)
    {
        if (operation.Kind == OperationKind.Reserve)
        {
            _reservations.Add(operation.Table.Id, operation.Key);
        }

        RecordMarks.Take(rows, operation);
    }
}
