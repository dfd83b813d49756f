namespace ClusterDb.Exchange.Loading;

/// <summary>
/// All or nothing. Rows for a new or empty table go to a staged one in any number of commands. Those for a table that has rows
/// wait here, and commit in the one command that also publishes the staged tables.
/// </summary>
internal sealed class AtomicLoad(Requester requester, ImportOptions options, CancellationToken token) : ILoad
{
    private const int BatchesInFlight = 4;

    // With upserts the last line wins, so batches must not overtake each other.
    private readonly BatchPipeline _staging = new(requester, Command.PartBytes, options.Upsert ? 1 : BatchesInFlight, token);
    private readonly StagedLease _lease = new(requester);
    private readonly RowBatch _last = new(requester);
    private readonly List<StagedChange> _published = [];
    private readonly List<RecordMark> _marks = [];
    private readonly ImportStep _step = new() { Inserts = !options.Upsert };
    private TableDescription _table = null!;
    private long _lastNumber;

    public async Task<TableDescription> BeginAsync(LoadTarget target)
    {
        if (target.Existing is { } existing && !await IsEmptyAsync(existing, target.Version).ConfigureAwait(false))
        {
            _table = existing;
        }
        else
        {
            _lastNumber = target.Existing is null
                ? 0
                : await requester.LastRecordNumberAsync(target.Existing, target.Version, token).ConfigureAwait(false);
            _table = await _lease.StageAsync(target.Definition, token).ConfigureAwait(false);
            _published.Add(new(_table.Id, StagedAction.Publish, target.Existing?.Id ?? 0, _lastNumber));
        }

        _marks.AddRange(target.MarksFor(_table));
        return _table;
    }

    public async ValueTask AddAsync(ImportRow row)
    {
        if (!_table.IsStaged)
        {
            _last.Add(_table, row);
            return;
        }

        // Numbers follow the file's order, whichever batch arrives first.
        if (row.Key.IsEmpty)
        {
            row.Number(_lastNumber < long.MaxValue
                ? ++_lastNumber
                : throw ImportErrors.At(ErrorCode.Overflow, row.Line, RecordNumbers.Exhausted(_table)));
        }
        else if (_table.HasRecordNumbers())
        {
            _lastNumber = Math.Max(_lastNumber, RecordNumbers.NumberOf(row.Key));
        }

        if (!_staging.HasRoomFor(row))
        {
            await _staging.SendAsync(_step).ConfigureAwait(false);
        }

        // An append must not overtake the batch that holds its row, or the append before it.
        if (row.IsEdit)
        {
            await _staging.WaitAsync().ConfigureAwait(false);
        }

        _staging.Add(_table, row);
    }

    public async Task<long> CommitAsync()
    {
        if (!_staging.IsEmpty)
        {
            await _staging.SendAsync(_step).ConfigureAwait(false);
        }

        await _staging.WaitAsync().ConfigureAwait(false);
        var version = await _last.SendAsync(_step with { Staged = [.. _published], Marks = [.. _marks] }, token)
            .ConfigureAwait(false);
        _lease.Forget();
        return version;
    }

    public async Task<ClusterDbException> ExplainAsync(ClusterDbException error) =>
        await _staging.SettleAsync().ConfigureAwait(false) ?? (error.Code == ErrorCode.TransactionTooLarge && !_last.IsEmpty
            ? new ClusterDbException(
                error.Code,
                $"{error.Message} Into a table that has rows, an import is one transaction. Nothing was imported. "
                + "Give --batch to commit in steps that can be resumed.",
                error)
            : error);

    public async ValueTask DisposeAsync()
    {
        await _staging.SettleAsync().ConfigureAwait(false);
        await _lease.DisposeAsync().ConfigureAwait(false);
    }

    private async Task<bool> IsEmptyAsync(TableDescription table, long version) =>
        await requester.ReadPagesAsync(table.Ref, KeyRange.All, version, token, maxRows: 1)
            .AllAsync(page => page.Bytes.IsEmpty, token).ConfigureAwait(false);
}
