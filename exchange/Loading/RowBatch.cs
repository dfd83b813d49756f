namespace ClusterDb.Exchange.Loading;

/// <summary>The rows of one command, and the lines that they came from.</summary>
internal sealed class RowBatch(Requester requester, int capacity = 128)
{
    // The operation, two lengths, and a change of table.
    private const int BytesAroundRow = 24;

    private readonly CommitBuilder _commit = new(requester.Nodes.Limits, capacity);
    private readonly List<long> _lines = [];
    private readonly Dictionary<int, TableDescription> _tables = [];
    private TableDescription? _table;

    /// <summary>Its rows, without the appends to their sequences.</summary>
    public int Count => _lines.Count;

    public bool IsEmpty => _table is null;

    /// <summary>Whether the row would keep it within that size. A first row always does.</summary>
    public bool HasRoomFor(ImportRow row, int maxBytes) =>
        IsEmpty || _commit.Body.Length + row.Key.Length + row.Value.Length + BytesAroundRow <= maxBytes;

    /// <summary>A row with no key gets the table's next record number.</summary>
    public void Add(TableDescription table, ImportRow row)
    {
        if (_table != table)
        {
            _tables[table.Id] = _table = table;
        }

        try
        {
            if (row.IsEdit)
            {
                _commit.Edit(table.Ref, row.Key, row.Value);
                return;
            }

            if (row.Key.IsEmpty)
            {
                _commit.AppendRow(table, row.Value);
            }
            else
            {
                _commit.Put(table, row.Key, row.Value);
            }
        }
        catch (ClusterDbException error)
        {
            throw ImportErrors.At(row.Line, error);
        }

        _lines.Add(row.Line);
    }

    /// <summary>Commits it, once, and returns the version.</summary>
    public async Task<long> SendAsync(ImportStep step, CancellationToken token)
    {
        _commit.Import(step);
        try
        {
            return await Committer.CommitAsync(requester, _commit.Build, readVersion: null, requester.Start(token))
                .ConfigureAwait(false);
        }
        catch (ClusterDbException error) when (error.Receipt?.Numbers is [>= 0 and var place, var index])
        {
            throw Blame(error, (int)place, (int)index);
        }
        catch (ClusterDbException error) when (TableHandle.IsOutdated(error))
        {
            throw new ClusterDbException(
                ErrorCode.ImportConflict,
                "A table was changed or dropped during the import, or the import was silent for longer than history is kept.",
                error);
        }
    }

    private ClusterDbException Blame(ClusterDbException error, int place, int index)
    {
        var body = _commit.Body;
        ImportStep.Take(ref body);
        var operation = new OperationReader(body.Span);
        for (var passed = 0; passed <= place && operation.MoveNext();)
        {
            passed += operation.Kind is OperationKind.Put or OperationKind.AppendRow ? 1 : 0;
        }

        // An index that came during the import is known only by the node's words.
        var table = _tables[operation.Table.Id];
        if (error.Code != ErrorCode.DuplicateKey || index >= table.AllIndexes.Length)
        {
            return ImportErrors.At(_lines[place], error);
        }

        var row =
            table.Layout.Decode(operation.Key.IsEmpty ? RecordNumbers.KeyOf(0) : operation.Key, operation.Value, version: 0);
        var columns = index < 0 ? table.Schema.Key : table.AllIndexes[index].Definition.Columns;
        var values = columns.Select(name => row[name] is { } value ? table.Schema[name].Codec.Format(value) : "");
        var reason = index < 0
            ? $"is the key of another row, in the file or in table '{table.Name}'. To replace rows, give --upsert."
            : (table.AllIndexes[index].Layout.IsManyValued ? "has an element that " : "")
                + $"is in another row too, in the file or in table '{table.Name}', "
                + $"and index '{table.AllIndexes[index].Name}' is unique.";
        var blamed = ImportErrors.InCell(error.Code, _lines[place], string.Join(',', columns), string.Join(',', values), reason);
        (blamed.Table, blamed.Index) = (table.Name, index < 0 ? null : table.AllIndexes[index].Name);
        return blamed;
    }
}
