namespace ClusterDb.Client.Cursors;

/// <summary>
/// Moves a cursor. A run of steps in one direction is one <see cref="RangeWalk"/>, which fetches ahead and records what was
/// visited; any other move begins a new one. A move that throws leaves the position as it was.
/// </summary>
internal sealed class Navigator(ScanSource source)
{
    private const int FirstPageRows = 16;

    private KeyRange _bounds;
    private RangeWalk? _walk;
    private Sampler? _sampler;

    // In an index, the rows that the cursor has written where it stood, since it last searched or turned. Steps pass over them:
    // a write may have moved a row's entry ahead, and a loop would then change that row again, perhaps for ever.
    private HashSet<byte[]>? _written;
    private bool? _wasDescending;

    public ScanSource Source => source;

    public Position? Position { get; private set; }

    public Position Here =>
        Position ?? throw new ClusterDbException(ErrorCode.CursorNotPositioned, "The cursor has no position.");

    public Navigator Copy() => new(source)
    {
        _bounds = _bounds,
        Position = Position,
        _written = _written is null ? null : new(_written, KeyComparer.Instance),
        _wasDescending = _wasDescending,
    };

    public void Reset() => Begin(position: null, walk: null);

    public void Confine(KeyRange bounds)
    {
        Reset();
        _bounds = bounds;
        _sampler?.Forget();
    }

    /// <summary>Takes the position after a write. What was fetched ahead still serves if that is the same place.</summary>
    public void Land(ReadOnlyMemory<byte> key, byte[]? value)
    {
        _walk = Position is not null && Position.Key.Span.SequenceEqual(key.Span) ? _walk : null;
        var stored = value is null ? default(ReadOnlyMemory<byte>?) : value;
        Position = new(key, source.RowKeyOf(key), stored, version: 0, source.Changes);
        if (source.Index is not null && value is not null)
        {
            (_written ??= new(KeyComparer.Instance)).Add(Position.RowKey.ToArray());
        }
    }

    public ValueTask<bool> StepAsync(bool descending, CancellationToken token)
    {
        _written = Position is null || _wasDescending == !descending ? null : _written;
        _wasDescending = descending;
        if (_walk?.IsDescending == descending)
        {
            return FollowAsync(_walk, token);
        }

        var beyond = Position is null ? KeyRange.All
            : descending ? new(default, Position.Key)
            : new(KeyRange.After(Position.Key.Span), default);
        return FollowAsync(Walk(beyond, descending, FirstPageRows), token);
    }

    public async ValueTask<bool> SearchAsync(byte[] prefix, CancellationToken token)
    {
        var found = await ReachAsync(Walk(KeyRange.StartingWith(prefix), descending: false, firstPageRows: 1), token)
            .ConfigureAwait(false);

        // The walk would end where the prefix does.
        Begin(found, walk: null);
        return found is not null;
    }

    public async ValueTask<int?> SearchNearAsync(ReadOnlyMemory<byte> prefix, CancellationToken token)
    {
        var walk = Walk(new(prefix, default), descending: false, FirstPageRows);
        var found = await ReachAsync(walk, token).ConfigureAwait(false);
        if (found is null && !prefix.IsEmpty)
        {
            walk = Walk(new(default, prefix), descending: true, FirstPageRows);
            found = await ReachAsync(walk, token).ConfigureAwait(false);
        }

        Begin(found, found is null ? null : walk);
        return found is null ? null : walk.IsDescending ? -1 : found.Key.Span.StartsWith(prefix.Span) ? 0 : 1;
    }

    public async ValueTask<bool> DrawAsync(int? seed, CancellationToken token)
    {
        var changes = source.Changes;
        _sampler ??= new(source, seed is null ? Random.Shared : new(seed.Value));
        var (row, isLive) = await _sampler.DrawAsync(_bounds, token).ConfigureAwait(false);
        if (!isLive)
        {
            // Nearly every row is deleted, or all are. Only a walk can tell, and it records what it finds empty.
            return await SearchNearAsync(row.Key, token).ConfigureAwait(false) is not null;
        }

        Begin(At(row, changes), walk: null);
        return true;
    }

    private void Begin(Position? position, RangeWalk? walk) =>
        (Position, _walk, _written, _wasDescending) = (position, walk, null, null);

    private RangeWalk Walk(KeyRange range, bool descending, int firstPageRows) =>
        new(source, RangeSet.Overlap(range, _bounds), descending, long.MaxValue, firstPageRows);

    private Position At(RowPage.Entry row, long changes) =>
        new(row.Key, source.RowKeyOf(row.Key), row.Value, row.Version, changes);

    private async ValueTask<Position?> ReachAsync(RangeWalk walk, CancellationToken token)
    {
        var changes = source.Changes;
        return await walk.NextAsync(token).ConfigureAwait(false) is { } row ? At(row, changes) : null;
    }

    private async ValueTask<bool> FollowAsync(RangeWalk walk, CancellationToken token)
    {
        // A walk that throws may have passed over rows, which the transaction could then write again.
        _walk = null;
        Position? next;
        do
        {
            next = await ReachAsync(walk, token).ConfigureAwait(false);
        }
        while (next is not null && _written?.GetAlternateLookup<ReadOnlySpan<byte>>().Contains(next.RowKey.Span) == true);

        Position = next;
        _walk = Position is null ? null : walk;
        return Position is not null;
    }
}
