namespace ClusterDb.Exchange.Loading;

/// <summary>
/// Commits in steps, each together with an <see cref="ImportNote"/>. A later run reads the file from its start, passes over as
/// many rows as the note counts, and goes on only if they are the rows that were stored.
/// </summary>
internal sealed class SteppedLoad(Requester requester, ImportOptions options, CancellationToken token) : ILoad
{
    private readonly BatchPipeline _steps = new(requester, Command.PartBytes, depth: 1, token);
    private readonly RowDigest _digest = new();
    private readonly List<RecordMark> _marks = [];
    private TableDescription? _table;
    private int _firstTableId;
    private ReadOnlyMemory<byte> _noted;
    private ImportNote? _earlier;
    private long _rows;
    private long _passedEdits;

    public long ResumedRows => NotedRows - _passedEdits;

    /// <summary>A note counts each append to a sequence as a row, so that a run can go on in the middle of one.</summary>
    private long NotedRows => _earlier?.Rows ?? 0;

    public async Task<TableDescription> BeginAsync(LoadTarget target)
    {
        var (name, schema, _) = target.Definition;
        var table = target.Existing ?? await new TableDirectory(requester)
            .EnsureAsync(name, schema, requester.Start(token), target.Definition.Indexes).ConfigureAwait(false);
        if (_table is null)
        {
            _firstTableId = table.Id;
            _noted = await requester.ReadAboutAsync(SystemTables.ImportProgress, table.Id, ReadPoint.Latest, token)
                .ConfigureAwait(false);
            _earlier = _noted.IsEmpty || options.Restart ? null : ImportNote.Decode(_noted.Span);
        }

        _marks.AddRange(target.MarksFor(table));
        return _table = table;
    }

    public async ValueTask AddAsync(ImportRow row)
    {
        if (_rows == NotedRows && _earlier is { IsComplete: true })
        {
            throw new AnotherFileException();
        }

        if (_rows >= NotedRows)
        {
            if (!_steps.HasRoomFor(row))
            {
                await _steps.SendAsync(Step(isComplete: false)).ConfigureAwait(false);
            }

            _steps.Add(_table!, row);
        }

        _passedEdits += row.IsEdit && _rows < NotedRows ? 1 : 0;
        _digest.Add(_table!.Id, row);
        if (++_rows == NotedRows && !_digest.Current().AsSpan().SequenceEqual(_earlier!.Digest))
        {
            throw Different();
        }
    }

    public async Task<long> CommitAsync()
    {
        if (_rows < NotedRows)
        {
            throw Different();
        }

        await _steps.SendAsync(_table is null ? new() : Step(isComplete: true) with { Marks = [.. _marks] })
            .ConfigureAwait(false);
        await _steps.WaitAsync().ConfigureAwait(false);
        return _steps.Version;
    }

    public async Task<ClusterDbException> ExplainAsync(ClusterDbException error)
    {
        error = await _steps.SettleAsync().ConfigureAwait(false) ?? error;
        var stored = _steps.StoredRows + (_earlier is { IsComplete: false } ? ResumedRows : 0);
        return stored == 0 || error.Code == ErrorCode.DifferentFile
            ? error
            : new ClusterDbException(
                error.Code,
                error.Kind,
                $"{error.Message} The first {stored} rows are stored. Run the import again to go on after them.",
                error);
    }

    public async ValueTask DisposeAsync()
    {
        await _steps.SettleAsync().ConfigureAwait(false);
        _digest.Dispose();
    }

    private ImportStep Step(bool isComplete)
    {
        var progress = new ProgressChange(_firstTableId, _noted, new ImportNote(_rows, isComplete, _digest.Current()).Encode());
        _noted = progress.After;
        return new ImportStep { Inserts = !options.Upsert, Progress = progress };
    }

    private Exception Different() => _earlier!.IsComplete
        ? new AnotherFileException()
        : new ClusterDbException(
            ErrorCode.DifferentFile,
            $"An unfinished import has stored {ResumedRows} rows, and this file does not begin with them. "
            + "Run that one again with its own file and options, or give --restart to leave those rows and import all of this.");
}

/// <summary>The last import in steps is complete and was of other rows, so this one starts afresh.</summary>
internal sealed class AnotherFileException : Exception;
