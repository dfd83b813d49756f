namespace ClusterDb.Client.Queries;

/// <summary>
/// Fetches the pages of one run of a query. If the node loses its cursor, or another node answers, the query starts again at the
/// same version after the last row received. Its order is total, so no row is missed or repeated.
/// </summary>
internal sealed class SelectPages(
    ReadTransaction tx, TableHandle[] handles, SelectQuery query, ReadOnlyMemory<byte> after, int pageKeys, QueryTally? tally)
    : IDisposable
{
    // Pages start small, for callers who stop early, and grow to the node's bound in bytes.
    private const int FirstPageRows = 128;
    private const int PageGrowth = 8;
    private const int MaxPageRows = 1 << 20;

    private readonly TableRef[] _tables = SelectEncoding.TablesOf(query);
    private OwnWriteFeed? _ownWrites;
    private ReadTransaction? _pinned;
    private SelectReply? _reply;
    private ReadOnlyMemory<byte> _unread;
    private ReadOnlyMemory<byte> _last = after;
    private Deadline? _lostSince;
    private int _losses;
    private long _taken;

    // A caller who names a limit means to read that far. One in a transaction conflicts on all that is fetched.
    private int _pageRows = query.Take < long.MaxValue || query.GroupBy is not null ? MaxPageRows : FirstPageRows;

    /// <summary>See <see cref="SelectJob{T}.BreakAfter"/>.</summary>
    public int BreakAfter { get; init; }

    /// <summary>See <see cref="SelectJob{T}.ReadsAll"/>.</summary>
    public bool ReadsAll { init => _pageRows = value ? MaxPageRows : _pageRows; }

    /// <summary>Whether a request may bring more, once <see cref="TryTake"/> has failed.</summary>
    public bool HasMore => _taken < query.Take && _reply is null or { IsLost: true } or { Cursor: not 0 };

    private bool IsGuarded => tx.Footprint?.Isolation == Isolation.Serializable && _ownWrites!.NotesReads;

    public async ValueTask StartAsync(CancellationToken token) => await StartAsync(
        tx.Footprint is null ? null : await OwnWriteFeed.TakeAsync(tx, handles, query, token).ConfigureAwait(false), token)
        .ConfigureAwait(false);

    public async ValueTask StartAsync(OwnWriteFeed? ownWrites, CancellationToken token)
    {
        _ownWrites = ownWrites;
        if (HasMore)
        {
            await FetchAsync(token).ConfigureAwait(false);
        }
    }

    public bool TryTake(out ReadOnlyMemory<byte> row)
    {
        tx.ThrowIfEnded();
        if (_unread.IsEmpty)
        {
            row = default;
            return false;
        }

        var reader = new ByteReader(_unread.Span);
        var length = reader.ReadSized().Length;
        row = _unread.Slice(_unread.Length - reader.Rest.Length - length, length);
        (_unread, _taken) = (_unread[^reader.Rest.Length..], _taken + 1);
        return true;
    }

    public async ValueTask FetchAsync(CancellationToken token)
    {
        if (_reply is { Rows.IsEmpty: true })
        {
            // An embedded node answers on the caller's thread, which a long query would otherwise keep until its first row.
            await Task.CompletedTask.ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
        }

        SelectReply reply;
        try
        {
            reply = await (_pinned ?? tx).ReadTablesAsync(handles, DataMethod.Select, NextRequest(), token).ConfigureAwait(false);
        }
        catch (ClusterDbException error) when (IsGuarded && DependsOnRows(error))
        {
            // The transaction may catch this and commit. Then the error must be of its snapshot, and still hold at the commit.
            if (tx.ReadVersion.Version is not null)
            {
                _ownWrites!.NoteWholeTables();
                throw;
            }

            await tx.GetVersionAsync(token).ConfigureAwait(false);
            _reply = new(default, default) { IsLost = true };
            return;
        }

        if (tx.Footprint?.Isolation == Isolation.ReadCommitted)
        {
            // Across versions, a row that moves in an index or in the order could be met twice or never.
            _pinned ??= new(tx.Requester, ReadPoint.At(reply.Stamp.Version), deadline: null);
        }

        (_reply, _unread) = (reply, reply.Rows);
        _ownWrites?.NoteReads(reply.Reads);
        tally?.Add(reply);
        if (!reply.Rows.IsEmpty)
        {
            (_last, _lostSince, _losses, _pageRows) = (reply.Last, null, 0, Math.Min(_pageRows * PageGrowth, MaxPageRows));
        }
        else if (reply.IsLost)
        {
            if ((_lostSince ??= tx.Requester.Start(token)) is { HasPassed: true } patience)
            {
                throw patience.TimedOut(new ClusterDbException(ErrorCode.Busy, "Too many queries are under way on the node."));
            }

            await Task.Delay(_losses++ == 0 ? TimeSpan.Zero : Failover.Pause(_losses), token).ConfigureAwait(false);
        }
    }

    /// <summary>Tells the node that the rest is not wanted.</summary>
    public void Dispose()
    {
        if (_reply is { Cursor: not 0 } open)
        {
            tx.Requester.Tell(DataMethod.Select, new(ReadPoint.Local, _tables) { Cursor = open.Cursor, PageRows = 0 });
        }
    }

    private static bool DependsOnRows(ClusterDbException error) =>
        error.Code is ErrorCode.Overflow or ErrorCode.InvalidValue or ErrorCode.InvalidQuery or ErrorCode.RowTooLarge;

    private SelectRequest NextRequest()
    {
        var rows = _taken < BreakAfter ? (int)Math.Min(_pageRows, BreakAfter - _taken) : _pageRows;

        // A quick turn may end early by chance, which would make the count of pages in an explanation vary.
        var keys = _reply is null && tally is not { Explains: true } ? Math.Min(pageKeys, SelectRequest.QuickPageKeys) : pageKeys;
        var request = new SelectRequest(default, _tables) { Cursor = _reply?.Cursor ?? 0, PageRows = rows, PageKeys = keys };
        if (request.Cursor == 0)
        {
            _ownWrites?.Rewind();
            request = request with
            {
                Query = SelectEncoding.Encode(_taken == 0 ? query : query with { Skip = 0, Take = query.Take - _taken }),
                After = _last,
                Guarded = IsGuarded,
                Explain = tally is { Explains: true },
                NeedsCursor = _losses > 1,
            };
        }

        return _ownWrites is { HasMore: true }
            ? request with { OwnWrites = _ownWrites.Next(), MoreOwnWrites = _ownWrites.HasMore }
            : request;
    }
}
