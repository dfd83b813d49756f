namespace ClusterDb.Storage;

/// <summary>
/// One open database, and what its readers may rely on. Readers take no lock and no RocksDB snapshot. The horizon and
/// the catalog are published before a batch is written, and the version after it. So a version that a reader has seen
/// is complete, and if the horizon has not passed that version when the read is done, nothing it needed was cleaned.
/// The slices of a large entry need nothing more: their rows are newer than any version that a reader has seen.
/// </summary>
internal sealed class Engine
{
    private const int Closing = int.MinValue;

    private readonly TaskCompletionSource _drained = new();
    private readonly Func<StoreState, Applier> _newApplier;
    private readonly Action<Engine> _ensureFallback;
    private int _users;

    private Engine(RocksDatabase db, string folder, RocksSettings settings, Action<Engine> ensureFallback)
    {
        (Db, _ensureFallback) = (db, ensureFallback);
        _newApplier = state => new Applier(this, state, folder, settings.Options);
        Pages = new PageCache(this, settings);
        DeadRanges = new DeadRanges(this);
        Columns = new ColumnCache(Pages, settings);
        var state = ReadState(db);
        Catalog = Catalog.Load(db, state.LastTableId);
        (AppliedIndex, Version, Horizon, CleanedVersion) =
            (state.AppliedIndex, state.Version, state.Horizon, state.CleanedVersion);
        (UtcTicks, HorizonTicks, PinnedVersion) = (state.UtcTicks, state.HorizonTicks, state.HorizonLimit);
        (FirstVersion, ClusterVersion) = (state.FirstVersion, state.ClusterVersion);
        Signals = new TableSignals(state.Version);
        Watchers = new KeyWatchers(state.Version, Catalog);
        Reclaimer = new Reclaimer(this, state.CleanedVersion);
        Applier = _newApplier(state);
        Queries = new QueryService(this, folder, settings.Options);
    }

    public RocksDatabase Db { get; }

    public PageCache Pages { get; }

    public DeadRanges DeadRanges { get; }

    public ColumnCache Columns { get; }

    public QueryService Queries { get; }

    public Reclaimer Reclaimer { get; }

    public Applier Applier { get => Volatile.Read(ref field); private set => Volatile.Write(ref field, value); }

    /// <summary>Set while a large commit is applied that others may overtake, until its version has been published.</summary>
    public Overtaking? Overtaking { get => Volatile.Read(ref field); private set => Volatile.Write(ref field, value); }

    public long AppliedIndex { get => Volatile.Read(ref field); private set => Volatile.Write(ref field, value); }

    public long Version { get => Volatile.Read(ref field); private set => Volatile.Write(ref field, value); }

    public long Horizon { get => Volatile.Read(ref field); private set => Volatile.Write(ref field, value); }

    public long CleanedVersion { get => Volatile.Read(ref field); private set => Volatile.Write(ref field, value); }

    /// <summary>No later entry will have an earlier time.</summary>
    public long UtcTicks { get => Volatile.Read(ref field); private set => Volatile.Write(ref field, value); }

    public long HorizonTicks { get => Volatile.Read(ref field); private set => Volatile.Write(ref field, value); }

    public long PinnedVersion { get => Volatile.Read(ref field); private set => Volatile.Write(ref field, value); }

    /// <inheritdoc cref="StoreState.FirstVersion"/>
    public long FirstVersion { get => Volatile.Read(ref field); private set => Volatile.Write(ref field, value); }

    /// <inheritdoc cref="StoreState.ClusterVersion"/>
    public int ClusterVersion { get => Volatile.Read(ref field); private set => Volatile.Write(ref field, value); }

    public Catalog Catalog { get => Volatile.Read(ref field); private set => Volatile.Write(ref field, value); }

    public TableSignals Signals { get; }

    public KeyWatchers Watchers { get; }

    /// <summary>Makes an empty database, durably.</summary>
    public static void Create(string folder, RocksSettings settings)
    {
        using var db = RocksDatabase.Open(folder, settings, create: true);
        using var batch = db.NewBatch();
        foreach (var family in Enum.GetValues<Family>())
        {
            batch.Put(family, StoreKeys.Marker, []);
        }

        default(StoreState).Save(batch, new ByteWriter());
        db.Write(batch);
        db.Flush();
    }

    /// <summary>Returns the applied index of a database that is not open, and changes nothing in it.</summary>
    public static long Inspect(string folder, RocksSettings settings, long leastIndex, bool verifyChecksums = false)
    {
        using var db = RocksDatabase.OpenReadOnly(folder, settings);
        var index = ReadState(db).AppliedIndex;
        if (index < leastIndex)
        {
            throw RocksError.Damaged($"'{folder}' ends at log index {index}, but once held index {leastIndex}.");
        }

        if (verifyChecksums)
        {
            db.VerifyChecksums();
        }

        return index;
    }

    /// <param name="folder">The database.</param>
    /// <param name="settings">Its settings.</param>
    /// <param name="ensureFallback">Sees to it that a crash undoes all writes until the entry in hand is complete.</param>
    public static Engine Open(string folder, RocksSettings settings, Action<Engine> ensureFallback)
    {
        var db = RocksDatabase.Open(folder, settings);
        try
        {
            return new Engine(db, folder, settings, ensureFallback);
        }
        catch
        {
            db.Dispose();
            throw;
        }
    }

    /// <inheritdoc cref="Store.Apply"/>
    public void Apply(
        long index, long utcTicks, ReadOnlySpan<ReadOnlyMemory<byte>> commands, Span<ReadOnlyMemory<byte>> outcomes,
        Action? onPause)
    {
        Applier.Apply(index, utcTicks, commands, outcomes, onPause);
        using var overtaking = Overtaking;
        Overtaking = null;
        if (overtaking?.State is { } state)
        {
            using var outdated = Applier;
            Applier = _newApplier(state);
        }
    }

    public bool TryLetOvertake(Entry entry, in CommandHeader header, Body body)
    {
        Overtaking = Overtaking.Of(entry, header, body, state =>
        {
            EnsureFallback();
            return _newApplier(state);
        });
        return Overtaking is not null;
    }

    /// <summary>The newest version at which rows of one table can be got by their keys.</summary>
    public long VersionOf(int tableId) => Overtaking is { } others && !others.HoldsUp(tableId) ? others.Version : Version;

    public void EnsureFallback() => _ensureFallback(this);

    public void Commit(RocksBatch batch, in StoreState state, Catalog catalog, HashSet<int> changedIds)
    {
        Signals.Note(changedIds, state.Version);
        PublishHorizon(state);
        FirstVersion = state.FirstVersion;
        Catalog = catalog;
        Db.Write(batch);
        CleanedVersion = state.CleanedVersion;
        Version = state.Version;
        UtcTicks = state.UtcTicks;
        PinnedVersion = state.HorizonLimit;
        ClusterVersion = state.ClusterVersion;
        AppliedIndex = state.AppliedIndex;
    }

    /// <summary>Must come before any write that cleans.</summary>
    public void PublishHorizon(in StoreState state)
    {
        HorizonTicks = state.HorizonTicks;
        Horizon = state.Horizon;
    }

    /// <summary>For an id that is gone for good.</summary>
    public void Forget(int id)
    {
        Signals.Forget(id);
        Pages.Forget(id);
        DeadRanges.Forget(id);
        Columns.Forget(id);
    }

    /// <summary>Durably calls for a <see cref="VersionJump"/>. It must be the last write before closing.</summary>
    public void ExpectVersionJump()
    {
        var state = ReadState(Db);
        VersionJump.Expect(ref state);
        using var batch = Db.NewBatch();
        state.Save(batch, new ByteWriter());
        Db.Write(batch);
        Db.Flush();
    }

    /// <summary>Keeps the database open until <see cref="Release"/>, unless it is closing already.</summary>
    public bool TryAcquire()
    {
        if (Interlocked.Increment(ref _users) > 0)
        {
            return true;
        }

        Release();
        return false;
    }

    public void Release()
    {
        if (Interlocked.Decrement(ref _users) == Closing)
        {
            _drained.TrySetResult();
        }
    }

    /// <summary>Waits for everyone who has acquired the database, and closes it without a flush.</summary>
    public void Close()
    {
        Db.StopCompacting();
        if (Interlocked.Add(ref _users, Closing) != Closing)
        {
            _drained.Task.Wait();
        }

        Queries.Dispose();
        Columns.Close();
        Pages.Close();
        Overtaking?.Dispose();
        Applier.Dispose();
        Db.Dispose();
    }

    private static StoreState ReadState(RocksDatabase db)
    {
        foreach (var family in Enum.GetValues<Family>())
        {
            using var marker = db.Get(family, StoreKeys.Marker);
            if (!marker.Exists)
            {
                throw RocksError.Damaged($"the files of column family {family} are missing.");
            }
        }

        using var state = db.Get(Family.Meta, StoreKeys.State);
        return state.Exists ? StoreState.Read(state.Span) : throw RocksError.Damaged("the state record is missing.");
    }
}
