using System.Diagnostics;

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
    private static readonly Refusal Crowded = new(ErrorCode.Busy, "Too many large transactions arrived at once.");
    private static readonly Refusal KeyReused = new(
        ErrorCode.IdempotencyKeyReused, "The idempotency key was used for a different request.");

    private readonly Engine _engine;
    private readonly Action _beforeSlicing;
    private readonly StoreOptions _options;
    private readonly Scratch _scratch;
    private readonly Entry _entry;
    private readonly RowWriter _rows;
    private readonly RangeValidator _ranges;
    private readonly Transactions _transactions;
    private readonly IndexBuilds _builds;
    private readonly OutcomeLedger _outcomes;
    private readonly RequestLedger _requests;
    private readonly PreparedApplier _prepared;
    private readonly Checkpoints _checkpoints;
    private readonly CommandRights _rights;
    private readonly ImportApplier _imports;
    private readonly Staging _staging;
    private readonly Cleaner _cleaner;
    private readonly Reclaimer _reclaimer;
    private Author? _author;
    private bool _unfinished;
    private bool _askedToClean;

    public Applier(Engine engine, StoreState state, string folder, StoreOptions options, Action beforeSlicing)
    {
        (_engine, _options, _beforeSlicing) = (engine, options, beforeSlicing);
        _scratch = new Scratch(folder, options.SliceBytes);
        _entry = new Entry(engine.Db, state, engine.Catalog);
        _rows = new RowWriter(_entry, options.SliceBytes, BeforeSlice);
        _ranges = new RangeValidator(_entry, _rows);
        var indexes = new IndexPlan(_entry, _rows, _ranges, _scratch);
        _transactions = new Transactions(_entry, _rows, _ranges, indexes, _scratch, options.Faults);
        _builds = new IndexBuilds(_entry, _rows, indexes);
        _outcomes = new OutcomeLedger(_entry);
        _requests = new RequestLedger(_entry, _rows, _outcomes);
        _prepared = new PreparedApplier(_entry, _rows, indexes, _transactions, _outcomes);
        _checkpoints = new Checkpoints(_entry, _rows);
        _rights = new CommandRights(_entry, _rows);
        _imports = new ImportApplier(_entry, _rows, _ranges, indexes, _transactions, _scratch);
        _staging = new Staging(_entry, _scratch);
        _cleaner = new Cleaner(_entry, _rows, _outcomes, _ranges, engine.Forget);
        _reclaimer = new Reclaimer(engine);
        Pins = new Pins(_entry);
    }

    public Pins Pins { get; }

    public void Apply(long index, long utcTicks, ReadOnlySpan<ReadOnlyMemory<byte>> commands, Span<ReadOnlyMemory<byte>> outcomes)
    {
        if (_unfinished || index != _entry.State.AppliedIndex + 1)
        {
            throw new InvalidOperationException(_unfinished
                ? "An earlier entry failed, so the store must be opened again."
                : $"Entry {index} cannot follow entry {_entry.State.AppliedIndex}.");
        }

        (_unfinished, _askedToClean) = (true, false);
        using var batch = _engine.Db.NewBatch();
        _entry.Begin(batch, index, utcTicks);
        VersionJump.MakeIfDue(_entry);

        // The outcomes outlive this call, and share one buffer.
        var answers = new ByteWriter((commands.Length + 1) * OutcomeBytes);
        for (var i = 0; i < commands.Length; i++)
        {
            outcomes[i] = Apply(commands[i], answers);
        }

        _outcomes.Write();

        // Every entry cleans twice as much as it adds, so cleaning keeps up with any rate of writing.
        _cleaner.Step((2L * _entry.ChangeCount) + (_askedToClean ? ChangesPerCleanCommand : 0));
        _entry.End();
        _engine.Pages.Invalidate(index, _rows.Written);
        _engine.Commit(batch, _entry.State, _entry.Catalog, _entry.ChangedIds);
        if (_entry.ToCompact.Count > 0)
        {
            _reclaimer.Start(_entry.ToCompact);
        }

        _rows.Reset();
        _ranges.Reset();
        _outcomes.Reset();
        _staging.Reset();
        _scratch.Clear();
        _unfinished = false;
    }

    public void Dispose()
    {
        _entry.Dispose();
        _scratch.Dispose();
    }

    private void BeforeSlice()
    {
        if (!_entry.IsSliced)
        {
            _beforeSlicing();
        }

        _engine.Pages.Invalidate(_entry.State.AppliedIndex, _rows.Written);
        _engine.PublishHorizon(_entry.State);
        _options.BeforeSlice?.Invoke();
    }

    private ReadOnlyMemory<byte> Apply(ReadOnlyMemory<byte> command, ByteWriter answers)
    {
        CommandHeader header;
        ReadOnlyMemory<byte> body;
        try
        {
            _author = Author.Unwrap(ref command);
            header = Command.DecodeIfKnown(command, out body) ?? throw new NotSupportedException(
                $"Log entry {_entry.State.AppliedIndex} holds a command ({Command.Describe(command.Span)}) " +
                "from a newer release of ClusterDb. Upgrade this node.");
        }
        catch (MalformedDataException error)
        {
            return Answer(answers, Refusal.Invalid(error.Message));
        }

        if (Command.VersionOf(command.Span) is var needed && needed > _entry.State.ClusterVersion)
        {
            if (header.Kind != CommandKind.RaiseVersion || _author is not null)
            {
                return Answer(answers, Refusal.Invalid($"The command needs cluster version {needed}."));
            }

            _entry.State.ClusterVersion = needed;
        }

        if (_author is not null)
        {
            // Holds belong to the database: one administrator's backup follows another's.
            header = header.Kind == CommandKind.Hold ? header : _author.Scope(header);
            if (_rights.Check(_author, header.Kind, body) is { } denial)
            {
                // An earlier copy may have been applied while the user still had the right, and then its outcome stands.
                return DecideOnce(header, body, answers, denial);
            }
        }

        return header.Kind switch
        {
            CommandKind.Clean => MoveHorizon(header.BaseVersion, answers),
            CommandKind.RaiseVersion => Answer(answers, null),
            CommandKind.ForgetRequests => Answer(answers, _requests.Forget(body.Span)),
            CommandKind.PurgeColumns => Answer(answers, ColumnPurge.Apply(_entry, _rows, Pins, body)),
            CommandKind.BuildIndex => Answer(answers, _builds.Step(body)),
            CommandKind.SweepTiles => Answer(answers, Discards.Sweep(_entry, _rows, body.Span)),
            CommandKind.Pin or CommandKind.Hold => Wire.Encode(Pins.Apply(header, body.Span, _rights.IsAdmin(_author))),
            _ => DecideOnce(header, body, answers),
        };
    }

    private ReadOnlyMemory<byte> MoveHorizon(long target, ByteWriter answers)
    {
        Pins.Expire();
        target = Math.Min(target, Pins.HorizonLimit);

        // Readers learn the horizon before they learn this entry's versions, and must always have one to read.
        ref var state = ref _entry.State;
        if (Math.Min(Math.Min(target, _entry.WrittenVersion), state.HorizonLimit) is var horizon && horizon > state.Horizon)
        {
            (state.Horizon, state.HorizonTicks) = (horizon, ChangeTimes.TimeOf(_entry.Db, horizon));
            _imports.Staged.DropAbandoned();
        }

        _askedToClean = true;
        return Answer(answers, null);
    }

    private ReadOnlyMemory<byte> DecideOnce(
        in CommandHeader header, ReadOnlyMemory<byte> body, ByteWriter answers, Refusal? denial = null)
    {
        var isPart = header.Kind == CommandKind.Part;
        if (_outcomes.TryFind(header.Id, out var earlier) && !_options.Faults.HasFlag(StoreFaults.ForgetCommitIds))
        {
            // A late part is dropped but accepted, so that its sender goes on to the record and learns the outcome.
            return isPart ? Answer(answers, null) : earlier;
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
                _staging.Stage(header, body);
            }

            return Answer(answers, refusal);
        }

        _entry.State.Version++;
        _entry.Receipt = null;
        refusal ??= header.Request is { } request ? DecideRequest(request, header, body) : Decide(header, body);
        var outcome = Answer(answers, refusal, _entry.Receipt);
        _outcomes.Keep(header.Id, outcome);
        return outcome;
    }

    /// <summary>A refusal that trying again could cure is not remembered, so that the key can be used to try again.</summary>
    private Refusal? DecideRequest(RequestKey request, in CommandHeader header, ReadOnlyMemory<byte> body)
    {
        if (_requests.Recall(request.Id) is { } first)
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
            _requests.Keep(request.Id, outcome);
        }

        return refusal;
    }

    private Refusal? Decide(in CommandHeader header, ReadOnlyMemory<byte> body) => header.Kind switch
    {
        CommandKind.Commit or CommandKind.Prepare or CommandKind.StageTable or CommandKind.Import => DecideWrites(header, body),
        CommandKind.CommitPrepared or CommandKind.RollbackPrepared => _prepared.Apply(header, body),
        CommandKind.CreateTable or CommandKind.DropTable or CommandKind.AlterTable =>
            TableApplier.Apply(_entry, _rows, header, body, _author),
        CommandKind.CreateCheckpoint or CommandKind.DropCheckpoint => _checkpoints.Apply(header.Kind, body),
        CommandKind.ChangeUser => UserApplier.Apply(_entry, _rows, body),
        _ => throw new UnreachableException($"Nothing decides a command of kind {header.Kind}."),
    };

    /// <summary>For the kinds that count against the entry's weight, and whose body may have come in parts.</summary>
    private Refusal? DecideWrites(in CommandHeader header, ReadOnlyMemory<byte> unstaged)
    {
        if (_entry.Weight > MaxEntryWeight)
        {
            return Crowded;
        }

        if ((header.StagedBytes > 0 ? _staging.Take(header) : unstaged) is not { } body)
        {
            return Incomplete;
        }

        if (header.StagedBytes > 0 && _author is not null && _rights.Check(_author, header.Kind, body) is { } denial)
        {
            return denial;
        }

        return header.Kind switch
        {
            CommandKind.Commit => _transactions.Commit(header, body),
            CommandKind.Prepare => _prepared.Apply(header, body),
            _ => _imports.Apply(header, body),
        };
    }

    private ReadOnlyMemory<byte> Answer(ByteWriter answers, Refusal? refusal, Receipt? receipt = null)
    {
        var (start, version) = (answers.Length, _entry.State.Version);
        Outcome outcome = refusal is null
            ? new(version) { Receipt = receipt }
            : new(version, refusal.Code, refusal.Message) { Contested = refusal.Contested, Receipt = refusal.Receipt };
        Wire.Encode(answers, outcome);
        return answers.Memory[start..];
    }
}
