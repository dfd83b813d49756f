namespace ClusterDb.Storage.Reading;

/// <summary>
/// Walks a range of a table's keys or an index's entries at a snapshot's version. It also stops at keys that the snapshot
/// does not see, so that the caller can bound its work. Call <see cref="Snapshot.CheckHorizon"/> before trusting the result.
/// It steps over <see cref="DeadRanges"/>, and reports those that it finds.
/// </summary>
internal sealed class KeyWalk(
    Snapshot snapshot, int id, KeyRange range, bool descending, bool fillCache, bool trustsCaches = true)
    : IDisposable
{
    private readonly List<DeadRange>? _known = trustsCaches ? snapshot.Engine.DeadRanges.In(id, range, snapshot.Version) : null;

    // What comes after the piece in hand, which ends at the next dead range.
    private KeyRange? _rest = range;
    private RocksCursor? _cursor;
    private ReadOnlyMemory<byte> _pieceEnd;
    private long _nextSaved;

    // The run of deleted keys in hand: the bound at which it began, what passing it took, and what it has stepped over.
    private ReadOnlyMemory<byte>? _runEdge;
    private long _runWork;
    private long _runSaved;
    private bool _isOnDeadKey;

    /// <summary>Set for a rising walk of an index, whose first entries may then come from the page cache.</summary>
    public PageWalk? Pages { get; set; }

    /// <summary>It lasts until the next move.</summary>
    public ReadOnlySpan<byte> Key => Pages is not null ? Pages.Current.Key.Span : _cursor!.Key[StoreKeys.TableBytes..];

    /// <summary>Do not call it again once it has returned false.</summary>
    public bool MoveNext()
    {
        if (Pages?.MoveNext(ref _rest) == true)
        {
            return true;
        }

        Pages = null;
        if (_cursor?.MoveNext() != true && !TryNextPiece())
        {
            _runSaved = Math.Max(_runSaved, _nextSaved);
            EndRun(descending ? range.From : range.To);
            return false;
        }

        _isOnDeadKey = new RowRecord(_cursor!.Value) is { IsDeleted: true } record && record.Version <= snapshot.Version;
        if (_isOnDeadKey)
        {
            _runEdge ??= descending ? KeyRange.After(Key) : Key.ToArray();
            _runWork++;
        }
        else if (_runEdge is not null)
        {
            EndRunHere();
        }

        return true;
    }

    /// <summary>Whether the key exists at the snapshot's version; if so its value, which lasts until the next move.</summary>
    public bool TryRead(out long version, out ReadOnlySpan<byte> value)
    {
        if (Pages is { Current: var cached })
        {
            version = cached.Version;
            value = cached.Value.Span;
            return true;
        }

        var record = new RowRecord(_cursor!.Value);
        if (record.Version <= snapshot.Version)
        {
            version = record.Version;
            value = record.Value;
            return !record.IsDeleted;
        }

        var older = snapshot.Visible(_cursor.Key, record);
        version = older.Version;
        value = older.Value.Span;
        return older.Exists;
    }

    public void Dispose()
    {
        using var cursor = _cursor;
        if (cursor is { IsOnKey: true })
        {
            EndRunHere();
        }
    }

    /// <summary>Moves to the first key of the next piece that has one.</summary>
    private bool TryNextPiece()
    {
        while (_rest is { IsEmpty: false } rest)
        {
            var dead = _known?.Where(each => each.Overlaps(rest)).Order(Comparer<DeadRange>.Create(InTurn)).FirstOrDefault();
            var (below, above) = dead is null ? (rest, rest) : (
                dead.Keys.From.IsEmpty ? KeyRange.None : rest with { To = dead.Keys.From },
                dead.Keys.To.IsEmpty ? KeyRange.None : rest with { From = dead.Keys.To });
            var piece = descending ? above : below;
            _rest = dead is null ? null : descending ? below : above;
            _runEdge ??= _cursor is null ? (descending ? rest.To : rest.From) : _pieceEnd;
            (_runSaved, _nextSaved) = (Math.Max(_runSaved, _nextSaved), dead?.Weight ?? 0);
            _pieceEnd = descending ? piece.From : piece.To;
            if (!piece.IsEmpty && TryOpen(piece))
            {
                return true;
            }
        }

        return false;
    }

    private bool TryOpen(KeyRange piece)
    {
        _cursor?.Dispose();
        _cursor = snapshot.Engine.Db.WalkRows(StoreKeys.Rows(id, piece.From.Span, piece.To.Span), descending, fillCache);
        var before = RocksCursor.TombstonesPassed;
        var hasKey = _cursor.MoveNext();
        _runWork += RocksCursor.TombstonesPassed - before;
        return hasKey;
    }

    private int InTurn(DeadRange a, DeadRange b) => !descending ? a.Keys.From.Span.SequenceCompareTo(b.Keys.From.Span)
        : a.Keys.To.IsEmpty || b.Keys.To.IsEmpty ? a.Keys.To.Length - b.Keys.To.Length
        : b.Keys.To.Span.SequenceCompareTo(a.Keys.To.Span);

    private void EndRunHere()
    {
        // A run that a pause cuts short takes in the key in hand, so that it meets its next part.
        // As an upper bound, the empty key would stand for no bound.
        _runWork = Key.IsEmpty ? 0 : _runWork;
        EndRun(_runWork < DeadRanges.LeastWeight ? default : descending != _isOnDeadKey ? KeyRange.After(Key) : Key.ToArray());
    }

    private void EndRun(ReadOnlyMemory<byte> edge)
    {
        if (_runWork >= DeadRanges.LeastWeight && _runEdge is { } start && snapshot.Engine.Horizon <= snapshot.Version)
        {
            var keys = descending ? new KeyRange(edge, start) : new(start, edge);
            snapshot.Engine.DeadRanges.Add(id, new(keys.Copy(), snapshot.Version, _runSaved + _runWork), snapshot.Version);
        }

        (_runEdge, _runWork, _runSaved) = (null, 0, 0);
    }
}
