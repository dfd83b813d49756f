using ClusterDb.Model;

namespace ClusterDb.Storage;

/// <summary>
/// Rewrites a body whose writes depend on what is stored into one that says each row's final value once. All that
/// follows, from unique indexes to watches, sees only puts and deletes. It changes nothing in the store.
/// </summary>
internal sealed class Resolver(Entry entry, RowWriter rows, RangeValidator ranges)
{
    /// <summary>Whether a body with this operation must be resolved.</summary>
    public static bool Handles(OperationKind kind) => kind >= OperationKind.RequireVersion;

    /// <summary>Throws <see cref="MalformedDataException"/> unless an operation that it handles is well-formed.</summary>
    public static void Inspect(in CommandHeader header, TableDescription table, in OperationReader operation)
    {
        var (kind, layout) = (operation.Kind, table.Layout);
        var stores = kind is OperationKind.Edit or OperationKind.AppendRow;
        var longestKey = kind == OperationKind.Truncate ? DataLimits.KeyBytesCeiling + 1 : header.LongestKey;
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
                RowEdit.Check(layout, operation.Value);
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
        }
    }

    /// <summary>Takes a body that has been inspected. Sets the entry's receipt if it gives out record numbers.</summary>
    public Refusal? Resolve(in CommandHeader header, ref ReadOnlyMemory<byte> body)
    {
        var work = new ResolverBudget(header.LongestRow);
        var resolved = new ByteWriter(body.Length + 64);
        OrderedDictionary<int, TableWrites> tables = [];
        List<TableWrites> appended = [];
        var refusal = Gather(body, resolved, work, tables, appended);
        foreach (var table in tables.Values)
        {
            refusal ??= table.Resolve(resolved);
        }

        entry.Weight += work.Bytes;
        if (refusal is null)
        {
            body = resolved.Memory;
            entry.Receipt = appended.Count == 0
                ? null
                : new Receipt(entry.State.Version, [.. appended.Select(table => table.FirstNumber)]);
        }

        return refusal;
    }

    /// <summary>Judges the conditions, sorts the writes by table, and copies all else as it is.</summary>
    private Refusal? Gather(
        ReadOnlyMemory<byte> body,
        ByteWriter resolved,
        ResolverBudget work,
        OrderedDictionary<int, TableWrites> tables,
        List<TableWrites> appended)
    {
        TableWrites? table = null;
        var start = 0;
        for (var operation = new OperationReader(body.Span); operation.MoveNext(); start = operation.End)
        {
            // An index has no writes of its own, and stays without a table here.
            if (operation.Kind == OperationKind.UseTable && !tables.TryGetValue(operation.Table.Id, out table)
                && entry.Catalog.Resolve(operation.Table, entry.State.Version) is { } description)
            {
                table = new TableWrites(description, entry, rows, ranges, work);
                tables.Add(operation.Table.Id, table);
            }

            if (operation.Kind == OperationKind.AppendRow && !table!.HasAppends)
            {
                appended.Add(table);
            }

            if (table?.Take(operation, body) is { } refusal)
            {
                return refusal;
            }

            var kind = operation.Kind;
            if (kind is not (OperationKind.Put or OperationKind.Delete or OperationKind.Edit or OperationKind.AppendRow))
            {
                resolved.WriteRaw(body.Span[start..operation.End]);
            }
        }

        return null;
    }
}
