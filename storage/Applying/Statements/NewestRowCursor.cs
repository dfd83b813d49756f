namespace ClusterDb.Storage.Applying.Statements;

/// <summary>
/// Walks the rows that exist in some ranges of a table or an index, as the entry's commits so far have left them. They come in
/// the order of their keys, however the entry was sliced. Nothing may be written meanwhile.
/// </summary>
internal sealed class NewestRowCursor(Entry entry, RowWriter rows, RangeValidator written, int id, KeySet keys) : IDisposable
{
    private int _nextRange;
    private RocksCursor? _stored;
    private IEnumerator<ReadOnlyMemory<byte>>? _unstored;
    private bool _hasStored;
    private bool _hasUnstored;

    // Below 0 if the row in hand is RocksDB's, above if it is one that the entry has not stored yet, and 0 if both have its key.
    private int _order;
    private ReadOnlyMemory<byte> _unstoredValue;

    /// <summary>Without the id. It lasts until the next move, as <see cref="Value"/> does.</summary>
    public ReadOnlySpan<byte> Key => (_order < 0 ? _stored!.Key : _unstored!.Current.Span)[StoreKeys.TableBytes..];

    public ReadOnlySpan<byte> Value => HasStoredValue ? new RowRecord(_stored!.Value).Value : _unstoredValue.Span;

    // A purge shortens rows without listing them, and a statement is charged by their length.
    private bool HasStoredValue => _order < 0 && !rows.HasRewritten;

    public bool MoveNext()
    {
        while (true)
        {
            _hasStored = _hasStored && (_order > 0 || _stored!.MoveNext());
            _hasUnstored = _hasUnstored && (_order < 0 || _unstored!.MoveNext());
            while (!_hasStored && !_hasUnstored)
            {
                if (_nextRange == keys.Ranges.Count)
                {
                    return false;
                }

                Open(keys.Ranges[_nextRange++]);
            }

            _order = !_hasUnstored ? -1 : !_hasStored ? 1 : _stored!.Key.SequenceCompareTo(_unstored!.Current.Span);
            if (HasStoredValue ? !new RowRecord(_stored!.Value).IsDeleted : TryReadUnstored())
            {
                return true;
            }
        }
    }

    public void Dispose()
    {
        _stored?.Dispose();
        _unstored?.Dispose();
    }

    private bool TryReadUnstored()
    {
        var value = rows.Read(id, Key);
        _unstoredValue = value.GetValueOrDefault();
        return value is not null;
    }

    private void Open(KeyRange next)
    {
        Dispose();
        var range = StoreKeys.Rows(id, next.From.Span, next.To.Span);
        if (entry.IsSliced)
        {
            rows.WriteSlice();
        }

        _stored = entry.Latest.WalkRows(range, fillCache: false);
        _unstored = entry.IsSliced ? null : written.WrittenIn(range).GetEnumerator();
        (_hasStored, _hasUnstored) = (_stored.MoveNext(), _unstored?.MoveNext() == true);
    }
}
