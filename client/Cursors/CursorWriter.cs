using System.Text;
using System.Text.Unicode;

namespace ClusterDb.Client.Cursors;

/// <summary>
/// One write through a cursor. A write, or its refusal, moves a table's cursor as WiredTiger's would move. An index's cursor
/// never moves for a write: if it followed a row to its new entry, a loop would skip the rows between.
/// </summary>
internal readonly struct CursorWriter
{
    private readonly Navigator _cursor;
    private readonly bool _overwrite;
    private readonly TableFootprint _own;

    public CursorWriter(Navigator cursor, CursorOptions options)
    {
        (_cursor, _overwrite) = (cursor, options.Overwrite);
        _own = cursor.Source.Own is { } own && !options.ReadOnly
            ? own
            : throw new ClusterDbException(
                ErrorCode.CursorReadOnly, "The cursor cannot write: it is read-only, a projection, or in a read transaction.");
    }

    private ScanSource Source => _cursor.Source;

    private TableDescription Table => Source.Description;

    public async ValueTask InsertAsync((byte[] Key, byte[] Value, MergePlan? Merge) row, CancellationToken token)
    {
        await CheckAsync(row.Key, mustExist: false, token).ConfigureAwait(false);
        Write(row.Key, row.Value, row.Merge);
        Leave();
    }

    public async ValueTask UpdateAsync((byte[] Key, byte[] Value, MergePlan? Merge) row, CancellationToken token)
    {
        await CheckAsync(row.Key, mustExist: true, token).ConfigureAwait(false);
        Write(row.Key, row.Value, row.Merge);
        if (Source.Index is null)
        {
            _cursor.Land(row.Key, row.Value);
        }
    }

    public RecordNumber Append<T>(Table<T> table, T row)
        where T : class
    {
        var number = ((WriteTransaction)Source.Transaction).Append(table, row);
        Leave();
        return number;
    }

    public async ValueTask DeleteAsync(RowKey key, CancellationToken token)
    {
        var encoded = key.Encode(Table.Layout, Source.Limits);
        await CheckAsync(encoded, mustExist: true, token).ConfigureAwait(false);
        Write(encoded, value: null);
        Leave();
    }

    public async ValueTask DeleteAsync(CancellationToken token)
    {
        var key = _cursor.Here.RowKey.ToArray();
        if (!_overwrite)
        {
            await RequireAsync(key, keyOnly: true, token).ConfigureAwait(false);
        }

        Write(key, value: null);
    }

    public async ValueTask ReserveAsync(CancellationToken token)
    {
        var key = _cursor.Here.RowKey.ToArray();
        await RequireAsync(key, keyOnly: true, token).ConfigureAwait(false);

        // A cursor that came here by writing has taken no snapshot, and a reservation counts from one.
        await Source.Transaction.GetVersionAsync(token).ConfigureAwait(false);
        _own.Deferred.Reserve(key);
    }

    public async ValueTask ModifyAsync(string name, ByteEdit[] edits, CancellationToken token)
    {
        var key = _cursor.Here.RowKey.ToArray();
        var type = Table.Schema[name].Type;
        if (type is not (ColumnType.String or ColumnType.Bytes) || Table.Schema.Key.Contains(name))
        {
            throw new ClusterDbException(
                ErrorCode.InvalidValue, $"Column '{name}' cannot be modified: only strings and bytes outside the key can.");
        }

        // Untyped, so that columns which the record leaves out are kept.
        var stored = await RequireAsync(key, keyOnly: false, token).ConfigureAwait(false);
        var row = Table.Layout.Decode(key, stored.Span, version: 0);
        var bytes = row[name] is string text ? Encoding.UTF8.GetBytes(text) : (byte[]?)row[name] ?? [];
        foreach (var edit in edits)
        {
            bytes = edit.ApplyTo(bytes, padding: type == ColumnType.String ? (byte)' ' : (byte)0, Source.Limits);
        }

        row[name] = type == ColumnType.Bytes ? bytes
            : Utf8.IsValid(bytes) ? Encoding.UTF8.GetString(bytes)
            : throw new ClusterDbException(ErrorCode.InvalidValue, $"The edits would leave column '{name}' with broken UTF-8.");
        Write(key, new UntypedMapper(Table, owner: null).Encode(row).Value.ToArray());
    }

    private void Leave()
    {
        if (Source.Index is null)
        {
            _cursor.Reset();
        }
    }

    private void Write(byte[] key, byte[]? value, MergePlan? merge = null)
    {
        if (merge is null)
        {
            _own.Write(key, value, mustBeNew: false);
        }
        else
        {
            // Merging with the row in hand spares a loop that updates where it stands a request for each row.
            _own.Store(key, value!, mustBeNew: false, merge, StoredRowAt(key));
        }

        if (_cursor.Position is { } here && here.IsAt(key))
        {
            _cursor.Land(here.Key, value);
        }
    }

    /// <summary>
    /// The row at the position, if it has this key and came from a node, and the transaction has not written since.
    /// </summary>
    private ReadOnlyMemory<byte>? StoredRowAt(byte[] key) =>
        _cursor.Position is { Version: > 0 } here && here.IsAt(key) && here.Changes == Source.Changes && Source.ColumnIds is null
            ? here.Value
            : null;

    private async ValueTask CheckAsync(byte[] key, bool mustExist, CancellationToken token)
    {
        if (!_overwrite && (await FindAsync(key, keyOnly: true, token).ConfigureAwait(false)).HasValue != mustExist)
        {
            throw mustExist ? Missing() : Refuse(_own.Duplicate());
        }
    }

    private async ValueTask<ReadOnlyMemory<byte>> RequireAsync(byte[] key, bool keyOnly, CancellationToken token) =>
        await FindAsync(key, keyOnly, token).ConfigureAwait(false) ?? throw Missing();

    /// <summary>The row's value as the transaction sees it now. A loop that writes where it stands needs no request.</summary>
    private async ValueTask<ReadOnlyMemory<byte>?> FindAsync(byte[] key, bool keyOnly, CancellationToken token)
    {
        // After a merge, the position has only the members that the cursor's class knows.
        if (_cursor.Position is { } here && here.IsAt(key) && here.Changes == Source.Changes
            && (keyOnly || here.Version > 0 || !_own.HasMerges))
        {
            return here.Value;
        }

        var table = Source with { Index = null, ColumnIds = keyOnly ? [] : null };
        var walk = new RangeWalk(table, new(key, KeyRange.After(key)), descending: false, limit: 1, firstPageRows: 1);
        return (await walk.NextAsync(token).ConfigureAwait(false))?.Value;
    }

    private ClusterDbException Missing() => Refuse(new(ErrorCode.NotFound, $"Table '{Table.Name}' has no row with that key."));

    private ClusterDbException Refuse(ClusterDbException error)
    {
        Leave();
        return error;
    }
}
