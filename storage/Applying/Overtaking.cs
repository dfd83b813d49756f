namespace ClusterDb.Storage.Applying;

/// <summary>
/// Applies later entries during the pauses of a large commit, as long as they have nothing to do with it. The result is the one
/// that the order of the log gives, so each replica may overtake as much or as little as it likes:
/// <list type="bullet">
/// <item>The large commit is alone in its entry, and has taken its one version, whether it succeeds or not.</item>
/// <item>
/// A commit reads and writes only under the ids of the tables that it names, and under its own commit id and request key.
/// </item>
/// <item>No later command changes whether a lock is held under a ticket that the large commit requires.</item>
/// <item>Neither side changes the catalog or cleans, and the large commit moves no subscription.</item>
/// <item>The later entries have an <see cref="Applier"/> of their own, which like one after a restart knows only RocksDB.</item>
/// <item>Their writes, like slices, are undone by a crash. The log then has them applied again.</item>
/// </list>
/// <see cref="Engine.Version"/> stays before the large commit meanwhile, so a reader sees the later versions only by asking for
/// them through <see cref="Engine.VersionOf"/>.
/// </summary>
internal sealed class Overtaking : IDisposable
{
    // A smaller commit holds up the others for a tenth of a second at most.
    private const int LeastBytes = 1024 * 1024;
    private const int MaxTables = 1024;

    private readonly CommandHeader _large;
    private readonly HashSet<int> _tables;
    private readonly Dictionary<string, long> _locks;
    private readonly Catalog _catalog;
    private readonly StoreState _start;
    private readonly Func<StoreState, Applier> _newApplier;
    private Applier? _applier;
    private long _version;

    private Overtaking(
        Entry entry, in CommandHeader large, HashSet<int> tables, Dictionary<string, long> locks,
        Func<StoreState, Applier> newApplier) =>
        (_large, _tables, _locks, _catalog, _start, _newApplier, _version) =
            (large, tables, locks, entry.Catalog, entry.State, newApplier, entry.State.Version);

    /// <summary>The newest version of the tables that the large commit does not use.</summary>
    public long Version => Volatile.Read(ref _version);

    /// <summary>The state after the last entry that has overtaken, or null if none has.</summary>
    public StoreState? State => _applier?.State;

    /// <summary>Whether a command should have a log entry to itself, so that it can be overtaken.</summary>
    public static bool IsWorthIt(ReadOnlyMemory<byte> command) =>
        HeaderOf(command, out _) is { Kind: CommandKind.Commit, StagedBytes: >= LeastBytes };

    /// <summary>Null if the commit, which has just taken its version, must be waited for.</summary>
    public static Overtaking? Of(Entry entry, in CommandHeader header, Body body, Func<StoreState, Applier> newApplier)
    {
        Dictionary<string, long> locks = [];
        return TablesOf(entry.Catalog, body, locks) is { } tables && !tables.Contains(SystemTables.Subscriptions.Id)
            ? new(entry, header, tables, locks, newApplier)
            : null;
    }

    /// <summary>The store's own tables are written by commits to any table.</summary>
    public bool HoldsUp(int tableId) => tableId <= 0 || _tables.Contains(tableId);

    /// <summary>
    /// Applies the next entry, unless it must wait. A copy of the large commit does nothing, and its outcome is left empty.
    /// </summary>
    public bool TryApply(
        long index, long utcTicks, ReadOnlySpan<ReadOnlyMemory<byte>> commands, Span<ReadOnlyMemory<byte>> outcomes)
    {
        if (commands is [var only] && HeaderOf(only, out _) == _large)
        {
            outcomes.Clear();
            commands = [];
        }

        foreach (var command in commands)
        {
            if (!IsIndependent(command))
            {
                return false;
            }
        }

        (_applier ??= _newApplier(_start)).ApplyAhead(index, utcTicks, commands, outcomes);
        Volatile.Write(ref _version, _applier.State.Version);
        return true;
    }

    public void Dispose() => _applier?.Dispose();

    /// <summary>With the ids as they are stored. Null for a command that cannot be read.</summary>
    private static CommandHeader? HeaderOf(ReadOnlyMemory<byte> command, out ReadOnlyMemory<byte> body)
    {
        try
        {
            var author = Author.Unwrap(ref command);
            return Command.DecodeIfKnown(command, out body) is { } header ? author?.Scope(header) ?? header : null;
        }
        catch (MalformedDataException)
        {
            body = default;
            return null;
        }
    }

    /// <summary>Null if the body is malformed, or could fail the build of an index and so change the catalog.</summary>
    private static HashSet<int>? TablesOf(Catalog catalog, Body body, Dictionary<string, long>? locks = null)
    {
        HashSet<int> tables = [];
        try
        {
            for (var operation = body.Read(); operation.MoveNext();)
            {
                if (operation.Kind == OperationKind.UseTable)
                {
                    tables.Add(catalog.TableOfIndex(operation.Table)?.Id ?? operation.Table.Id);
                }
                else if (operation.Kind == OperationKind.Acknowledge)
                {
                    tables.Add(SystemTables.Subscriptions.Id);
                }
                else if (operation.Kind == OperationKind.RequireLock && locks is not null)
                {
                    var name = Requirements.NameOf(operation);
                    locks[name] = Math.Max(locks.GetValueOrDefault(name), Requirements.NumbersOf(operation).First);
                }

                if (tables.Count > MaxTables || locks?.Count > MaxTables)
                {
                    return null;
                }
            }
        }
        catch (MalformedDataException)
        {
            return null;
        }

        return tables.Any(id => catalog.FindLive(id)?.Table.AllIndexes.All(index => index.IsReady) == false) ? null : tables;
    }

    /// <summary>
    /// What happens behind a ticket in the line changes nothing for it. A command that waits holds up all renewals.
    /// </summary>
    private bool SparesLocks(ReadOnlyMemory<byte> body)
    {
        try
        {
            var command = Wire.Decode<LockCommand>(body);
            return command.Action is LockAction.Acquire or LockAction.TryAcquire or LockAction.Renew
                || !_locks.TryGetValue(command.Name, out var required)
                || (command.Action != LockAction.Revoke && command.Ticket > required);
        }
        catch (Exception error) when (Refusal.For(error) is not null)
        {
            return false;
        }
    }

    private bool IsIndependent(ReadOnlyMemory<byte> command) =>
        HeaderOf(command, out var body) is { } header && !IsTaken(header.Id) && !(header.Request is { } key && IsTaken(key.Id))
        && header.Kind switch
        {
            CommandKind.Commit => header.StagedBytes == 0 && TablesOf(_catalog, body)?.Overlaps(_tables) == false,
            CommandKind.Part or CommandKind.Pin or CommandKind.Hold or CommandKind.Subscription => true,
            CommandKind.Lock => SparesLocks(body),

            // Moving the horizon reads the time of that version, and drops the tables of abandoned imports.
            CommandKind.Clean => header.BaseVersion < _start.Version && _catalog.Staged.IsEmpty,
            _ => false,
        };

    private bool IsTaken(CommitId id) => id == _large.Id || id == _large.Request?.Id;
}
