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
    private int _users;

    private Engine(RocksDatabase db, string folder, RocksSettings settings, Action<Engine> beforeSlicing)
    {
        Db = db;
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
        Applier = new Applier(this, state, folder, settings.Options, () => beforeSlicing(this));
        Queries = new QueryService(this, folder, settings.Options);
    }

    public RocksDatabase Db { get; }

    public PageCache Pages { get; }

    public DeadRanges DeadRanges { get; }

    public ColumnCache Columns { get; }

    public QueryService Queries { get; }

    public Applier Applier { get; }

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
    /// <param name="beforeSlicing">Called before an entry's first slice, to see to it that a crash undoes them.</param>
    public static Engine Open(string folder, RocksSettings settings, Action<Engine> beforeSlicing)
    {
        var db = RocksDatabase.Open(folder, settings);
        try
        {
            return new Engine(db, folder, settings, beforeSlicing);
        }
        catch
        {
            db.Dispose();
            throw;
        }
    }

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
