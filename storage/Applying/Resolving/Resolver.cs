namespace ClusterDb.Storage.Applying.Resolving;

/// <summary>
/// Rewrites a body whose writes depend on what is stored into one that says each row's final value once. All that
/// follows, from unique indexes to watches, sees only puts and deletes. It changes nothing in the store.
/// </summary>
internal sealed class Resolver(Entry entry, RowWriter rows, RangeValidator ranges, Scratch scratch)
{
    private readonly ScratchFile _resolved = scratch.NewFile();
    private readonly ScratchFile _runs = scratch.NewFile();
    private readonly FinalRows _final = new(scratch);
    private readonly Truncations _truncations = new(entry, rows, ranges, scratch);

    /// <summary>Whether a body with this operation must be resolved.</summary>
    public static bool Handles(OperationKind kind) => kind >= OperationKind.RequireVersion;

    /// <summary>Throws <see cref="MalformedDataException"/> unless an operation that it handles is well-formed.</summary>
    public void Inspect(in CommandHeader header, TableDescription table, in OperationReader operation)
    {
        var (kind, layout) = (operation.Kind, table.Layout);
        var stores = kind is OperationKind.Edit or OperationKind.AppendRow;
        var longestKey = kind is OperationKind.Truncate or OperationKind.Statement
            ? DataLimits.KeyBytesCeiling + 1
            : header.LongestKey;
        var rowBytes = kind == OperationKind.AppendRow ? layout.CountedBytes(operation.Value) : 0;
        if (operation.Key.Length > longestKey || rowBytes > header.LongestRow || (stores && header.OnlyDeletes))
        {
            throw new MalformedDataException("The commit does more than its header declares.");
        }

        switch (kind)
        {
            case OperationKind.RequireVersion:
                layout.CheckKey(operation.Key);
                new ByteReader(operation.Value).ReadNumber();
                break;
            case OperationKind.Edit:
                layout.CheckKey(operation.Key);

                // A merge is checked once it is whole. At version 1 it is an edit of no column, as release 0.1.0 finds too.
                if (!(MergePlan.IsMerge(operation.Value) && entry.ClusterHasVersion(2)))
                {
                    RowEdit.Check(layout, operation.Value);
                }

                break;
            case OperationKind.AppendRow or OperationKind.TakeNumbers when !table.HasRecordNumbers():
                throw new MalformedDataException($"Table '{table.Name}' has no record numbers.");
            case OperationKind.AppendRow:
                layout.CheckValue(operation.Value);
                break;
            case OperationKind.TakeNumbers:
                layout.CheckKey(operation.Key);
                layout.CheckKey(operation.Value);
                break;
            case OperationKind.RequireAbsentHere:
                layout.CheckKey(operation.Key);
                break;
            case OperationKind.LockRange:
                throw new MalformedDataException("A commit cannot ask for a lock.");
        }
    }

    /// <summary>
    /// Takes a body that has been inspected, and leaves one that lasts until the next call. Sets the entry's receipt if it gives
    /// out record numbers or has statements. Those are checked only here, so that they are decoded once.
    /// </summary>
    public Refusal? Resolve(in CommandHeader header, ref Body body)
    {
        _resolved.Clear();
        var work = new ResolverBudget(header.LongestRow);
        OrderedDictionary<int, TableWrites> tables = [];
        List<TableWrites> appended = [];
        var refusal = Gather(body, work, tables, appended);
        StatementResolver? statements = null;
        foreach (var table in tables.Values)
        {
            statements ??= table.HasStatements ? new(entry, rows, ranges, _final, work, header, _resolved) : null;

            // Had a statement told the transaction another count, that might not have asked for what is refused.
            if ((refusal is null || (table.HasStatements && refusal.Code != ErrorCode.Conflict))
                && table.Resolve(_resolved, _truncations, statements) is { } found)
            {
                refusal = refusal is null || found.Code == ErrorCode.Conflict ? found : refusal;
            }

            _final.Clear();
        }

        _runs.Clear();
        entry.Weight += work.Bytes;
        if (refusal is null)
        {
            body = Body.Of(scratch, _resolved);
            long[] matched = statements is null ? [] : [statements.Matched];
            entry.Receipt = appended.Count + matched.Length == 0
                ? null
                : new Receipt(entry.State.Version, [.. appended.Select(table => table.FirstNumber), .. matched]);
        }

        return refusal;
    }

    /// <summary>Judges the conditions, notes where each table's writes are, and copies all else as it is.</summary>
    private Refusal? Gather(
        Body body, ResolverBudget work, OrderedDictionary<int, TableWrites> tables, List<TableWrites> appended)
    {
        TableWrites? table = null;
        Refusal? refusal = null;
        var runStart = 0L;
        for (var operation = body.Read(); operation.MoveNext();)
        {
            if (operation.Kind == OperationKind.UseTable)
            {
                var start = operation.End - operation.Bytes.Length;
                table?.Runs.Add(runStart, start);
                runStart = start;

                // An index has no writes of its own, and stays without a table here.
                if (!tables.TryGetValue(operation.Table.Id, out table)
                    && entry.Catalog.Resolve(operation.Table, entry.State.Version) is { } description)
                {
                    table = new TableWrites(description, new OperationRuns(body, _runs), rows, _final, work);
                    tables.Add(operation.Table.Id, table);
                }
            }

            if (operation.Kind == OperationKind.AppendRow && !table!.HasAppends)
            {
                appended.Add(table);
            }

            var failed = table?.Take(operation);
            refusal ??= failed;
            if (operation.Kind is not (OperationKind.Put or OperationKind.Delete or OperationKind.Edit or OperationKind.AppendRow
                or OperationKind.Statement))
            {
                _resolved.Append(operation.Bytes);
            }
        }

        table?.Runs.Add(runStart, body.Length);
        return refusal;
    }
}
