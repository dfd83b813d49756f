namespace ClusterDb.Storage.Reading;

/// <summary>
/// Walks a range of a table's keys or an index's entries at a snapshot's version. It also stops at keys that the snapshot
/// does not see, so that the caller can bound its work. Call <see cref="Snapshot.CheckHorizon"/> before trusting the result.
/// </summary>
internal readonly struct KeyWalk : IDisposable
{
    private readonly Snapshot _snapshot;
    private readonly RocksCursor? _cursor;

    public KeyWalk(Snapshot snapshot, RocksDatabase db, int id, KeyRange range, bool descending, bool fillCache)
    {
        _snapshot = snapshot;
        var stored = StoreKeys.Rows(id, range.From.Span, range.To.Span);
        _cursor = stored.IsEmpty ? null : db.WalkRows(stored, descending, fillCache);
    }

    /// <summary>It lasts until the next move.</summary>
    public ReadOnlySpan<byte> Key => _cursor!.Key[StoreKeys.TableBytes..];

    /// <summary>Do not call it again once it has returned false.</summary>
    public bool MoveNext() => _cursor?.MoveNext() ?? false;

    /// <summary>Whether the key exists at the snapshot's version; if so its value, which lasts until the next move.</summary>
    public bool TryRead(out long version, out ReadOnlySpan<byte> value)
    {
        var record = new RowRecord(_cursor!.Value);
        if (record.Version <= _snapshot.Version)
        {
            version = record.Version;
            value = record.Value;
            return !record.IsDeleted;
        }

        var older = _snapshot.Visible(_cursor.Key, record);
        version = older.Version;
        value = older.Value.Span;
        return older.Exists;
    }

    public void Dispose() => _cursor?.Dispose();
}
