namespace ClusterDb.Storage.Applying;

/// <summary>
/// Decides commits. <see cref="Judge"/> checks in passes over the body that it is well-formed, what rows it comes to, and that
/// it is serializable. It stores nothing, and <see cref="Write"/> cannot be refused, so there is never anything to roll back.
/// </summary>
internal sealed class Transactions(
    Entry entry, RowWriter rows, RangeValidator ranges, DerivedWriteSet derived, Requirements requirements, Scratch scratch,
    StoreFaults faults)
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
    private readonly bool _checksReads = !faults.HasFlag(StoreFaults.SkipValidation);

    public Refusal? Commit(CommandHeader header, Body body)
    {
        var refusal = Judge(header, body, out var plan);
        if (refusal is null)
        {
            Write(plan);
        }

        return refusal;
    }

    /// <summary>Gives the plan of a commit that may be written now, or returns why it may not.</summary>
    public Refusal? Judge(in CommandHeader header, Body body, out CommitPlan plan)
    {
        plan = default;
        if (Inspect(header, body, out var features, out var dependsOnRows) is { } malformed)
        {
            return malformed;
        }

        if (dependsOnRows && _resolver.Resolve(header, ref body) is { } unresolved)
        {
            // Had it read fresh data, the transaction might have asked for something else.
            var earlier = Validate(header.BaseVersion, body);
            return earlier?.Code is ErrorCode.Conflict or ErrorCode.LockLost or ErrorCode.JobLost ? earlier : unresolved;
        }

        var refusal = _reservations.Check(header, body) ?? Validate(header.BaseVersion, body);
        foreach (var feature in features)
        {
            refusal ??= feature.Judge(body);
        }

        plan = new CommitPlan(body, features);
        return refusal ?? entry.Locks.CheckWrites(plan);
    }

    public void Write(in CommitPlan plan)
    {
        WriteRows(plan);
        foreach (var feature in plan.Derived)
        {
            feature.Write();
        }
    }

    /// <summary>Writes a body that was judged when it was prepared. Its locks have kept that judgment true.</summary>
    public void WritePrepared(Body body)
    {
        foreach (var feature in derived.All)
        {
            if (feature.Replan(body) is { } broken)
            {
                throw RocksError.Damaged($"a prepared transaction no longer fits its tables. {broken.Message}");
            }
        }

        Write(new CommitPlan(body, derived.All));
        ColumnPurge.PurgeWritten(entry, rows, body);
    }

    // This reads nothing from RocksDB, so what it catches can only be the sender's fault.
    private Refusal? Inspect(in CommandHeader header, Body body, out IDerivedWrites[] features, out bool dependsOnRows)
    {
        (features, dependsOnRows) = ([], false);
        try
        {
            TableDescription? table = null;
            var mask = 0;
            for (var operation = entry.Read(body); operation.MoveNext();)
            {
                if (operation.Kind == OperationKind.UseTable)
                {
                    if ((table = entry.Catalog.Resolve(operation.Table, entry.State.Version)) is null
                        && entry.Catalog.TableOfIndex(operation.Table) is null)
                    {
                        return entry.Catalog.Explain(operation.Table, entry.State.Version);
                    }

                    mask |= derived.MaskOf(table);
                    dependsOnRows |= table?.HasRecordNumbers() == true;
                }
                else if (Requirements.Handles(operation.Kind))
                {
                    Requirements.Inspect(header, table, operation);
                }
                else if (Resolver.Handles(operation.Kind) && table is not null)
                {
                    _resolver.Inspect(header, table, operation);
                    dependsOnRows = true;
                }
                else if (operation.Kind != OperationKind.ReadRange)
                {
                    var layout = table?.Layout ?? throw new MalformedDataException("Of an index, only ranges can be read.");
                    Inspect(header, layout, operation);
                }
            }

            features = derived[mask];
            dependsOnRows |= Array.Exists(features, static feature => feature.NeedsResolvedBody);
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
        _suspects.Begin(baseVersion);
        TableRef? duplicate = null;
        long replacedBytes = 0;
        for (var operation = body.Read(); operation.MoveNext();)
        {
            var table = operation.Table.Id;
            switch (operation.Kind)
            {
                case OperationKind.ReadKey when _checksReads && ranges.MayHaveChanged(table, baseVersion)
                    && rows.Find(table, operation.Key).Version > baseVersion:
                    return RowConflict with { Contested = Outcome.HashOfRow(table, operation.Key) };
                case OperationKind.ReadRange when _checksReads && ranges.MayHaveChanged(table, baseVersion)
                    && StoreKeys.Rows(table, operation.Key, operation.Value) is { IsEmpty: false } range:
                    _suspects.Add(range);
                    break;
                case var kind when Requirements.Handles(kind) && requirements.Check(operation) is { } unmet:
                    return unmet;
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
            return new Refusal(ErrorCode.DuplicateKey, DuplicateKeys.InPrimaryKey(name));
        }

        if (replacedBytes > MaxReplacedBytes)
        {
            return ReplacesTooMuch;
        }

        entry.Weight += replacedBytes;
        return null;
    }

    private void WriteRows(in CommitPlan plan)
    {
        var noted = 0;
        TableDescription? table = null;
        IDerivedWrites[] features = [];
        for (var operation = plan.Body.Read(); operation.MoveNext();)
        {
            var id = operation.Table.Id;
            switch (operation.Kind)
            {
                case OperationKind.Put:
                    var value = operation.Value;
                    foreach (var feature in features)
                    {
                        value = feature.BeforePut(table!, operation.Key, value);
                    }

                    rows.PutSpan(id, operation.Key, value);
                    break;
                case OperationKind.Delete:
                    foreach (var feature in features)
                    {
                        feature.BeforeDelete(table!, operation.Key);
                    }

                    rows.Delete(id, operation.Key);
                    break;
                case OperationKind.UseTable when plan.Derived.Length > 0:
                    table = entry.Catalog.Resolve(operation.Table, entry.State.Version);
                    features = derived[derived.MaskOf(table)];
                    continue;
                case OperationKind.Acknowledge:
                    requirements.Acknowledge(operation);
                    continue;
                case OperationKind.Reserve:
                    _reservations.Add(id, operation.Key);
                    continue;
                default:
                    RecordMarks.Take(rows, operation);
                    continue;
            }

            if (id != noted)
            {
                ranges.NoteWrite(noted = id);
            }
        }
    }
}
