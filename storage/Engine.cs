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
    private long _appliedIndex;
    private long _version;
    private long _horizon;
    private long _cleanedVersion;
    private long _utcTicks;
    private long _horizonTicks;
    private long _pinnedVersion;
    private long _firstVersion;
    private volatile int _clusterVersion;
    private volatile Catalog _catalog;

    private Engine(RocksDatabase db, string folder, RocksSettings settings, Action<Engine> beforeSlicing)
    {
        Db = db;
        Pages = new PageCache(this, settings);
        var state = ReadState(db);
        _catalog = Catalog.Load(db, state.LastTableId);
        (_appliedIndex, _version, _horizon, _cleanedVersion) =
            (state.AppliedIndex, state.Version, state.Horizon, state.CleanedVersion);
        (_utcTicks, _horizonTicks, _pinnedVersion) = (state.UtcTicks, state.HorizonTicks, state.HorizonLimit);
        (_firstVersion, _clusterVersion) = (state.FirstVersion, state.ClusterVersion);
        Signals = new TableSignals(state.Version);
        Applier = new Applier(this, state, folder, settings.Options, () => beforeSlicing(this));
    }

    public RocksDatabase Db { get; }

    public PageCache Pages { get; }

    public Applier Applier { get; }

    public long AppliedIndex => Volatile.Read(ref _appliedIndex);

    public long Version => Volatile.Read(ref _version);

    public long Horizon => Volatile.Read(ref _horizon);

    public long CleanedVersion => Volatile.Read(ref _cleanedVersion);

    /// <summary>No later entry will have an earlier time.</summary>
    public long UtcTicks => Volatile.Read(ref _utcTicks);

    public long HorizonTicks => Volatile.Read(ref _horizonTicks);

    public long PinnedVersion => Volatile.Read(ref _pinnedVersion);

    /// <inheritdoc cref="StoreState.FirstVersion"/>
    public long FirstVersion => Volatile.Read(ref _firstVersion);

    /// <inheritdoc cref="StoreState.ClusterVersion"/>
    public int ClusterVersion => _clusterVersion;

    public Catalog Catalog => _catalog;

    public TableSignals Signals { get; }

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
        Volatile.Write(ref _firstVersion, state.FirstVersion);
        _catalog = catalog;
        Db.Write(batch);
        Volatile.Write(ref _cleanedVersion, state.CleanedVersion);
        Volatile.Write(ref _version, state.Version);
        Volatile.Write(ref _utcTicks, state.UtcTicks);
        Volatile.Write(ref _pinnedVersion, state.HorizonLimit);
        _clusterVersion = state.ClusterVersion;
        Volatile.Write(ref _appliedIndex, state.AppliedIndex);
        Signals.Wake(changedIds);
    }

    /// <summary>Must come before any write that cleans.</summary>
    public void PublishHorizon(in StoreState state)
    {
        Volatile.Write(ref _horizonTicks, state.HorizonTicks);
        Volatile.Write(ref _horizon, state.Horizon);
    }

    /// <summary>For an id that is gone for good.</summary>
    public void Forget(int id)
    {
        Signals.Forget(id);
        Pages.Forget(id);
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
