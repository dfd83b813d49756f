namespace ClusterDb.Storage.Applying;

/// <summary>
/// Turns a log entry into writes. What it decides depends on the commands and on earlier entries, and on
/// nothing else. A bad command is refused; a local failure is thrown, and never becomes a refusal.
/// </summary>
internal sealed class Applier : IDisposable
{
    private const int ChangesPerCleanCommand = 4096;
    private const int OutcomeBytes = 14;
    private const long MaxEntryWeight = 256 * 1024 * 1024;

    private static readonly Refusal Expired = new(
        ErrorCode.CommitExpired, "The commit is older than the history that is kept, so its outcome can no longer be known.");

    private static readonly Refusal FromTheFuture =
        Refusal.Invalid("The commit is based on a version that this cluster has not reached.");
    private static readonly Refusal Incomplete = Refusal.Invalid("Some parts of the commit were never staged.");
    private static readonly Refusal TooBusy = new(ErrorCode.Busy, "Too many large transactions arrived at once.");
    private static readonly Refusal KeyReused = new(
        ErrorCode.IdempotencyKeyReused, "The idempotency key was used for a different request.");

    private readonly Engine _engine;
    private readonly StoreOptions _options;
    private readonly Scratch _scratch;
    private readonly Entry _entry;
    private readonly RowWriter _rows;
    private readonly RangeValidator _ranges;
    private readonly OutcomeLedger _outcomes;
    private readonly CommandHandlers _handlers;
    private readonly Cleaner _cleaner;
    private readonly Pacer _pacer;
    private Action? _onPause;
    private bool _isAhead;
    private bool _unfinished;

    public Applier(Engine engine, StoreState state, string folder, StoreOptions options)
    {
        (_engine, _options, _pacer) = (engine, options, new Pacer(options.PauseInterval));
        _scratch = new Scratch(folder, options.SliceBytes) { Pacer = _pacer };
        _entry = new Entry(engine.Db, state, engine.Catalog);
        _rows = new RowWriter(_entry, options.SliceBytes, BeforeSlice, _pacer);
        _ranges = new RangeValidator(_entry, _rows);
        _outcomes = new OutcomeLedger(_entry);
        _handlers = new CommandHandlers(_entry, _rows, _ranges, _outcomes, _scratch, options.Faults);
        _cleaner = new Cleaner(_entry, _rows, _outcomes, _ranges, engine.Forget);
    }

    public Pins Pins => _handlers.Pins;

    /// <summary>The state between two entries.</summary>
    public StoreState State => _unfinished ? throw Unfinished() : _entry.State;

    /// <summary>See <see cref="Store.Apply"/>. If the entry was overtaken, this applier is out of date afterwards.</summary>
    public void Apply(
        long index, long utcTicks, ReadOnlySpan<ReadOnlyMemory<byte>> commands, Span<ReadOnlyMemory<byte>> outcomes,
        Action? onPause)
    {
        using var batch = _engine.Db.NewBatch();
        _onPause = commands.Length == 1 ? onPause : null;
        Run(batch, index, utcTicks, commands, outcomes);
        var later = _engine.Overtaking?.State;
        if (later is null)
        {
            // Every entry cleans twice as much as it adds, so cleaning keeps up with any rate of writing.
            _cleaner.Step((2L * _entry.ChangeCount) + (_entry.IsAskedToClean ? ChangesPerCleanCommand : 0));
            _outcomes.Sweep();
        }

        _entry.State = later ?? _entry.State;
        _entry.End();
        _engine.Pages.Invalidate(index, _rows.Written);
        _engine.Commit(batch, _entry.State, _entry.Catalog, _entry.ChangedIds);
        _engine.Watchers.Wake(_entry.State.Version, _entry.Catalog, _entry.IsSliced || later is not null ? null : _rows.Written);
        _engine.Reclaimer.Follow(_entry.State, _entry.ToCompact, _rows.ReplacedBytes);
        Reset();
    }

    /// <summary>Writes an entry for <see cref="Overtaking"/>. It cleans nothing, and publishes nothing.</summary>
    public void ApplyAhead(
        long index, long utcTicks, ReadOnlySpan<ReadOnlyMemory<byte>> commands, Span<ReadOnlyMemory<byte>> outcomes)
    {
        using var batch = _engine.Db.NewBatch();
        _isAhead = true;
        Run(batch, index, utcTicks, commands, outcomes);
        _entry.End();
        _engine.Pages.Invalidate(index, _rows.Written);
        _engine.Signals.Note(_entry.ChangedIds, _entry.State.Version);
        _engine.Db.Write(batch);
        Reset();
    }

    public void Dispose()
    {
        _entry.Dispose();
        _scratch.Dispose();
    }

    private static InvalidOperationException Unfinished() => new("An earlier entry failed, so the store must be opened again.");

    private void Run(
        RocksBatch batch, long index, long utcTicks, ReadOnlySpan<ReadOnlyMemory<byte>> commands,
        Span<ReadOnlyMemory<byte>> outcomes)
    {
        if (index != State.AppliedIndex + 1)
        {
            throw new InvalidOperationException($"Entry {index} cannot follow entry {State.AppliedIndex}.");
        }

        _unfinished = true;
        _entry.Begin(batch, index, utcTicks);
        VersionJump.MakeIfDue(_entry);

        // The outcomes outlive this call, and share one buffer.
        var answers = new ByteWriter((commands.Length + 1) * OutcomeBytes);
        for (var i = 0; i < commands.Length; i++)
        {
            outcomes[i] = Apply(commands[i], answers);
        }

        _pacer.Stop();
        _outcomes.Write();
    }

    private void Reset()
    {
        _rows.Reset();
        _ranges.Reset();
        _outcomes.Reset();
        _handlers.Staging.Reset();
        _scratch.Clear();
        _unfinished = false;
    }

    private void BeforeSlice()
    {
        _engine.EnsureFallback();
        _engine.Pages.Invalidate(_entry.State.AppliedIndex, _rows.Written);
        if (!_isAhead)
        {
            _engine.PublishHorizon(_entry.State);
        }

        _options.BeforeSlice?.Invoke();
    }

    private ReadOnlyMemory<byte> Apply(ReadOnlyMemory<byte> command, ByteWriter answers)
    {
        CommandHeader header;
        ReadOnlyMemory<byte> body;
        try
        {
            _entry.Author = Author.Unwrap(ref command);
            header = Command.DecodeIfKnown(command, out body) ?? throw new NotSupportedException(
                $"Log entry {_entry.State.AppliedIndex} holds a command ({Command.Describe(command.Span)}) " +
                "from a newer release of ClusterDb. Upgrade this node.");
        }
        catch (MalformedDataException error)
        {
            return Answer(answers, Refusal.Invalid(error.Message));
        }

        if (Command.VersionOf(command.Span) is var needed && !_entry.ClusterHasVersion(needed))
        {
            if (header.Kind != CommandKind.RaiseVersion || _entry.Author is not null)
            {
                return Answer(answers, Refusal.Invalid($"The command needs cluster version {needed}."));
            }

            _entry.State.ClusterVersion = needed;
        }

        var handler = _handlers[header.Kind];
        header = _entry.Author is null || handler.SharesIds ? header : _entry.Author.Scope(header);

        // A denied command is decided too: if an earlier copy was applied while the user had the right, its outcome stands.
        var denial = _handlers.Rights.Check(header.Kind, handler, body);
        return denial is null && handler.Run is { } run
            ? Answer(answers, run(header, body))
            : DecideOnce(header, body, answers, denial);
    }

    private ReadOnlyMemory<byte> DecideOnce(in CommandHeader header, Body body, ByteWriter answers, Refusal? denial)
    {
        var isPart = header.Kind == CommandKind.Part;
        if (_outcomes.TryFind(header.Id, out var earlier) && (_options.Faults & StoreFaults.ForgetCommitIds) == 0)
        {
            // A late part is dropped but accepted, so that its sender goes on to the record and learns the outcome.
            return isPart ? Answer(answers, refusal: null) : earlier;
        }

        if (header.BaseVersion < _entry.State.Horizon || header.BaseVersion < _entry.State.FirstVersion)
        {
            return Answer(answers, Expired);
        }

        // Nobody can have seen a version of this same entry.
        var refusal = header.BaseVersion > _entry.WrittenVersion ? FromTheFuture : denial;
        if (isPart)
        {
            if (refusal is null)
            {
                _entry.State.Version++;
                _handlers.Staging.Stage(header, body.Memory);
            }

            return Answer(answers, refusal);
        }

        _entry.State.Version++;
        _entry.Receipt = null;
        refusal ??= header.Request is { } request ? DecideRequest(request, header, body) : Decide(header, body);
        var outcome = Answer(answers, _entry.OutcomeOf(refusal, _entry.Receipt));
        _outcomes.Keep(header.Id, outcome);
        return outcome;
    }

    /// <summary>A refusal that trying again could cure is not remembered, so that the key can be used to try again.</summary>
    private Refusal? DecideRequest(RequestKey request, in CommandHeader header, Body body)
    {
        if (_handlers.Requests.Recall(request.Id) is { } first)
        {
            _entry.Receipt = first.Receipt;
            return first.Receipt?.Fingerprint != request.Fingerprint ? KeyReused
                : first.Succeeded ? null
                : new Refusal(first.Error, first.Message);
        }

        var (refusal, version) = (Decide(header, body), _entry.State.Version);
        if (refusal is null
            || (refusal.Code is not (ErrorCode.TableNotFound or ErrorCode.AccessDenied)
                && ClusterDbException.KindOf(refusal.Code) == ErrorKind.Permanent))
        {
            var receipt = (_entry.Receipt ?? new Receipt(version, [])) with { Fingerprint = request.Fingerprint };
            var outcome = new Outcome(version, refusal?.Code ?? default, refusal?.Message ?? "") { Receipt = receipt };
            _handlers.Requests.Keep(request.Id, outcome);
        }

        return refusal;
    }

    private Refusal? Decide(in CommandHeader header, Body body)
    {
        var handler = _handlers[header.Kind];
        if (handler.IsHeavy && _entry.Weight > MaxEntryWeight)
        {
            return TooBusy;
        }

        if (header.StagedBytes == 0)
        {
            return handler.Decide!(header, body);
        }

        if (_handlers.Staging.Take(header) is not { } whole)
        {
            return Incomplete;
        }

        if (_onPause is not null && header.Kind == CommandKind.Commit && _engine.TryLetOvertake(_entry, header, whole))
        {
            _pacer.Start(_onPause);
        }

        // The rights to a body that came in parts can be checked only now that it is whole.
        return _handlers.Rights.Check(header.Kind, handler, whole) ?? handler.Decide!(header, whole);
    }

    private ReadOnlyMemory<byte> Answer(ByteWriter answers, Refusal? refusal) => Answer(answers, _entry.OutcomeOf(refusal));

    private static ReadOnlyMemory<byte> Answer(ByteWriter answers, in Outcome outcome)
    {
        var start = answers.Length;
        Wire.Encode(answers, outcome);
        return answers.Memory[start..];
    }
}
