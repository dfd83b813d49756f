using System.Diagnostics;
using ClusterDb.Codec;

namespace ClusterDb.Storage.Applying;

/// <summary>The handler of each kind of command that has a <see cref="CommandDeclaration"/>.</summary>
internal sealed class CommandHandlers
{
    private readonly CommandHandler[] _byKind = new CommandHandler[byte.MaxValue + 1];
    private readonly Entry _entry;

    public CommandHandlers(
        Entry entry, RowWriter rows, RangeValidator ranges, OutcomeLedger outcomes, Scratch scratch, StoreFaults faults)
    {
        var indexes = new IndexWrites(entry, rows, ranges, scratch);
        var derived = new DerivedWriteSet(new SequenceWrites(entry, rows), indexes);
        var (kept, locks) = (new KeptVersions(entry), new LockApplier(entry, rows));
        var subscriptions = new SubscriptionApplier(entry, rows, kept);
        var requirements = new Requirements(rows, locks, subscriptions, faults);
        var transactions = new Transactions(entry, rows, ranges, derived, requirements, scratch, faults);
        var prepared = new PreparedApplier(entry, rows, transactions, outcomes);
        var imports = new ImportApplier(entry, rows, ranges, transactions, scratch);
        var builds = new IndexBuilds(entry, rows, indexes);
        var checkpoints = new Checkpoints(entry, rows, kept);
        (_entry, Pins, Staging) = (entry, new Pins(entry), new Staging(entry, scratch));
        (Rights, Requests) = (new CommandRights(entry, rows), new RequestLedger(entry, rows, outcomes));
        foreach (var kind in CommandDeclaration.Kinds)
        {
            _byKind[(byte)kind] = kind switch
            {
                CommandKind.Commit => new() { Decide = transactions.Commit, CheckRights = Rights.Commit, IsHeavy = true },
                CommandKind.Prepare => new() { Decide = prepared.Apply, CheckRights = Rights.Prepare, IsHeavy = true },
                CommandKind.CommitPrepared or CommandKind.RollbackPrepared =>
                    new() { Decide = prepared.Apply, CheckRights = Rights.EndPrepared },
                CommandKind.CreateTable => OfMessage(
                    CreateTableCommand.FirstVersionFormat,
                    (_, create) => TableApplier.Create(entry, create),
                    (user, create) => Rights.Define(user, create.Name)),
                CommandKind.AlterTable => OfMessage(
                    AlterTableCommand.FirstVersionFormat,
                    (header, alter) => TableApplier.Alter(entry, rows, header, alter),
                    Rights.Alter),
                CommandKind.DropTable => OfMessage(
                    DropTableCommand.Format,
                    (_, drop) => TableApplier.Drop(entry, rows, drop.Name),
                    (user, drop) => Rights.Define(user, drop.Name)),
                CommandKind.StageTable => OfMessage(
                    CreateTableCommand.FirstVersionFormat,
                    (_, create) => imports.Staged.Create(create),
                    Rights.Stage,
                    isHeavy: true),
                CommandKind.Import => new() { Decide = imports.Apply, CheckRights = Rights.Import, IsHeavy = true },
                CommandKind.CreateCheckpoint or CommandKind.DropCheckpoint =>
                    new() { Decide = (_, body) => checkpoints.Apply(kind, body.Memory) },
                CommandKind.ChangeUser => new() { Decide = (_, body) => UserApplier.Apply(entry, rows, body.Memory) },
                CommandKind.Lock => OfMessage(LockCommand.Format, (_, command) => locks.Apply(command), Rights.Lock),
                CommandKind.Subscription =>
                    OfMessage(SubscriptionCommand.Format, (_, command) => subscriptions.Apply(command), Rights.Subscribe),
                CommandKind.Pin => new() { Run = Pin },

                // Holds belong to the database: one administrator's backup follows another's.
                CommandKind.Hold => new() { Run = Pin, SharesIds = true },
                CommandKind.Clean => new() { Run = (header, _) => MoveHorizon(header.BaseVersion, imports.Staged) },
                CommandKind.BuildIndex => Upkeep(builds.Step),
                CommandKind.SweepTiles => Upkeep(body => Discards.Sweep(entry, rows, body.Span)),
                CommandKind.ForgetRequests => Upkeep(body => Requests.Forget(body.Span)),
                CommandKind.PurgeColumns => Upkeep(body => ColumnPurge.Apply(entry, rows, Pins, body)),

                // The applier itself stages a part, and raises the version when it checks a command's stamp.
                CommandKind.Part => new(),
                CommandKind.RaiseVersion => Upkeep(_ => null),
                _ => throw new UnreachableException($"A command of kind {kind} is declared, but has no handler."),
            };
        }
    }

    public Pins Pins { get; }

    public Staging Staging { get; }

    public CommandRights Rights { get; }

    public RequestLedger Requests { get; }

    public CommandHandler this[CommandKind kind] => _byKind[(byte)kind];

    /// <summary>
    /// For a command that is one message. <paramref name="decide"/> may throw a refusal. At cluster version 1 the body is read
    /// by <paramref name="firstVersion"/>, so that this node refuses all that a node of release 0.1.0 does, in the same words.
    /// </summary>
    private CommandHandler OfMessage<T>(
        Format<T> firstVersion, Func<CommandHeader, T, Refusal?> decide, Func<Account, T, Refusal?> checkRights,
        bool isHeavy = false)
        where T : IWireMessage<T>
    {
        return new()
        {
            IsHeavy = isHeavy,
            CheckRights = (user, body) => checkRights(user, Decode(body)),
            Decide = (header, body) =>
            {
                try
                {
                    return decide(header, Decode(body));
                }
                catch (Exception error) when (Refusal.For(error) is { } refused)
                {
                    return refused;
                }
            },
        };

        T Decode(Body body) => Wire.DecodeExactly(_entry.ClusterHasVersion(2) ? T.Format : firstVersion, body.Memory);
    }

    private CommandHandler Upkeep(Func<ReadOnlyMemory<byte>, Refusal?> step) =>
        new() { Run = (_, body) => _entry.OutcomeOf(step(body)) };

    private Outcome Pin(CommandHeader header, ReadOnlyMemory<byte> body) => Pins.Apply(header, body.Span, Rights.IsAdmin);

    private Outcome MoveHorizon(long target, StagedTables staged)
    {
        Pins.Expire();
        target = Math.Min(target, Pins.HorizonLimit);

        // Readers learn the horizon before they learn this entry's versions, and must always have one to read.
        ref var state = ref _entry.State;
        if (Math.Min(Math.Min(target, _entry.WrittenVersion), state.HorizonLimit) is var horizon && horizon > state.Horizon)
        {
            (state.Horizon, state.HorizonTicks) = (horizon, ChangeTimes.TimeOf(_entry.Db, horizon));
            staged.DropAbandoned();
        }

        _entry.IsAskedToClean = true;
        return _entry.OutcomeOf(refusal: null);
    }
}
