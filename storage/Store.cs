namespace ClusterDb.Storage;

/// <summary>
/// The multi-version store of one replica. Damage is thrown as <see cref="InvalidDataException"/>, other local failures
/// as <see cref="IOException"/>, data from a newer release as <see cref="NotSupportedException"/>, and a read that
/// cannot be served as <see cref="ClusterDbException"/>. Reads may run on any thread, beside anything else.
/// </summary>
internal sealed class Store : IDisposable
{
    // Guards the choice of engine, and is held while one closes, which waits for Apply. Reads take neither lock.
    private readonly Lock _files = new();

    // Guards the folder, and keeps flushes and checkpoints apart from the start of an entry's slices. It is taken second.
    private readonly Lock _sealing = new();
    private readonly StoreFolder _folder;
    private readonly RocksSettings _settings;
    private readonly BuildSignal _builds = new();
    private volatile Engine _engine;
    private volatile bool _disposed;

    private Store(StoreFolder folder, RocksSettings settings)
    {
        (_folder, _settings) = (folder, settings);
        _engine = Engine.Open(folder.Current, settings, EnsureFallback);
        _builds.Follow(_engine.Catalog);
    }

    /// <summary>The last log index applied. After a crash it falls back, as far as the last <see cref="Flush"/>.</summary>
    public long AppliedIndex => _engine.AppliedIndex;

    /// <summary>The newest version.</summary>
    public long Version => _engine.Version;

    /// <summary>The oldest version that can be read or committed on.</summary>
    public long Horizon => _engine.Horizon;

    /// <summary>The horizon cannot pass this version, because a checkpoint or a pin keeps it.</summary>
    public long PinnedVersion => Math.Min(_engine.PinnedVersion, Pins.HorizonLimit);

    /// <inheritdoc cref="StoreState.ClusterVersion"/>
    public int ClusterVersion => _engine.ClusterVersion;

    public Pins Pins => _engine.Applier.Pins;

    /// <summary>The tables and users. It is never older than <see cref="Version"/>.</summary>
    public Catalog Catalog => _engine.Catalog;

    /// <summary>Whether anything behind the horizon is still stored.</summary>
    public bool NeedsCleaning => _engine.CleanedVersion < Horizon;

    /// <summary>Completes once there is an index to build.</summary>
    public Task BuildsPending => _builds.Task;

    /// <summary>Opens the store in a folder, or makes an empty one if the folder is missing or empty.</summary>
    public static Store Open(string folder, StoreOptions options)
    {
        var files = StoreFolder.Open(folder);
        RocksSettings? settings = null;
        try
        {
            settings = new RocksSettings(options);
            if (files.Seal.Generation == 0)
            {
                files.RemoveOthers();
                Engine.Create(files.Next, settings);
                files.Switch(index: 0);
            }

            // Look first: opening for writing deletes the table files that a damaged MANIFEST no longer names.
            Engine.Inspect(files.Current, settings, files.Seal.Index);
            files.RemoveOthers();
            return new Store(files, settings);
        }
        catch
        {
            settings?.Dispose();
            files.Dispose();
            throw;
        }
    }

    /// <summary>The command that moves the horizon up to a version, and cleans one step behind it.</summary>
    public static ReadOnlyMemory<byte> CleanCommand(long horizon) =>
        Command.Encode(new CommandHeader(CommandKind.Clean, default, horizon), []);

    /// <summary>
    /// Applies one log entry atomically, and sets an encoded <see cref="Outcome"/> for each command. During a large commit it
    /// calls <paramref name="onPause"/> now and then, which may pass the next entries to <see cref="TryOvertake"/>.
    /// </summary>
    public void Apply(
        long index, long utcTicks, ReadOnlySpan<ReadOnlyMemory<byte>> commands, Span<ReadOnlyMemory<byte>> outcomes,
        Action? onPause = null)
    {
        if (ClusterVersion < Command.Version && ClusterVersions.RaisedBy(commands) is var raised and > Command.FirstVersion)
        {
            lock (_sealing)
            {
                _folder.RaiseFormat(raised);
            }
        }

        using var lease = Acquire();
        lease.Engine.Apply(index, utcTicks, commands, outcomes, onPause);
        _builds.Follow(lease.Engine.Catalog);
        if (_folder.Fallback is not null)
        {
            DropFallback(lease.Engine);
        }
    }

    /// <inheritdoc cref="Overtaking.IsWorthIt"/>
    public static bool NeedsOwnEntry(ReadOnlyMemory<byte> command) => Overtaking.IsWorthIt(command);

    /// <inheritdoc cref="Overtaking.TryApply"/>
    public bool TryOvertake(
        long index, long utcTicks, ReadOnlySpan<ReadOnlyMemory<byte>> commands, Span<ReadOnlyMemory<byte>> outcomes) =>
        _engine.Overtaking!.TryApply(index, utcTicks, commands, outcomes);

    /// <inheritdoc cref="Engine.VersionOf"/>
    public long VersionOf(int tableId) => _engine.VersionOf(tableId);

    /// <summary>Whether a large commit on the table is being applied, so that later entries may have overtaken it.</summary>
    public bool IsHeldUp(int tableId) => _engine.Overtaking?.HoldsUp(tableId) == true;

    /// <summary>
    /// Reads at <paramref name="at"/>, which must be applied here. One that is not exact means the newest version: a
    /// barrier is the caller's business. Rows stop with the one that passes <see cref="ScanRequest.MaxPageBytes"/>.
    /// </summary>
    public (long Version, StoredRow[] Rows) Get(ReadPoint at, TableRef table, ReadOnlySpan<ReadOnlyMemory<byte>> keys)
    {
        using var lease = Acquire();

        // A local get must not see further than the local scan that follows it.
        var snapshot = new Snapshot(
            lease.Engine, at, at == ReadPoint.Local ? lease.Engine.Version : lease.Engine.VersionOf(table.Id));
        return (snapshot.Version, snapshot.Get(table, keys));
    }

    public (long Version, RowPage Rows, KeyRange? Unread) Scan(in ScanRequest request, bool fillCache = true)
    {
        using var lease = Acquire();
        var snapshot = new Snapshot(lease.Engine, request.At);
        return (snapshot.Version, snapshot.Scan(request, fillCache, out var unread), unread);
    }

    public SelectReply Select(SelectRequest request) =>
        Read(request.At, snapshot => snapshot.Engine.Queries.Select(snapshot, request));

    /// <summary>A page of a query from an SDK of release 0.1.0.</summary>
    public QueryReply Query(QueryRequest request) =>
        Read(request.At, snapshot => snapshot.Engine.Queries.Query(snapshot, request));

    public (long Version, TableDescription[] Tables) GetTables(ReadPoint at, string? name = null)
    {
        using var lease = Acquire();
        var snapshot = new Snapshot(lease.Engine, at);
        return (snapshot.Version, snapshot.GetTables(name));
    }

    public (long Version, TableStatistics Table) GetStatistics(ReadPoint at, string name)
    {
        using var lease = Acquire();
        var snapshot = new Snapshot(lease.Engine, at);
        var left = BuildProgress.Measure(lease.Engine).Where(build => build.Table == name).Select(build => build.Left);
        var size = TableSize.Measure(snapshot, lease.Engine.Db, name);
        return (snapshot.Version, size with { RowsToIndex = left.DefaultIfEmpty().Max() });
    }

    /// <summary>Runs any reads on one snapshot, and throws if the horizon passed it meanwhile.</summary>
    public T Read<T>(ReadPoint at, Func<Snapshot, T> read)
    {
        using var lease = Acquire();
        var snapshot = new Snapshot(lease.Engine, at);
        var result = read(snapshot);
        snapshot.CheckHorizon();
        return result;
    }

    /// <summary>For reads that span versions. They check the horizon themselves.</summary>
    public T Read<T>(Func<Engine, T> read)
    {
        using var lease = Acquire();
        return read(lease.Engine);
    }

    /// <summary>The next step of each index that is being built.</summary>
    public BuildStep[] PlanBuildSteps() => Read(engine => BuildStep.Plan(engine).ToArray());

    /// <summary>Throws if a caller names a version that may have meant something else before a restore.</summary>
    public void CheckOrigin(ReadPoint at)
    {
        if (at.IsExact && at.Value < _engine.FirstVersion)
        {
            using var lease = Acquire();
            VersionJump.CheckReadable(lease.Engine, at.Value);
        }
    }

    /// <summary>A command for each table that has tiles to delete.</summary>
    public ReadOnlyMemory<byte>[] PlanSweeps() => Read(engine => Discards.Plan(engine).ToArray());

    /// <summary>The version that a read would see. Like a read, it throws if that is too old.</summary>
    public long Resolve(ReadPoint at) => new Snapshot(_engine, at).Version;

    /// <summary>The newest version that was stamped by then, or the horizon if that is later.</summary>
    public long VersionStampedBy(long utcTicks) => Read(engine => ChangeTimes.VersionStampedBy(engine, utcTicks));

    /// <summary>A hash of the tables and rows at a version, equal on all replicas.</summary>
    public string Digest(long version) => ContentDigest.Compute(this, version);

    /// <summary>Reads every table file, and throws if one is damaged.</summary>
    public void VerifyChecksums()
    {
        using var lease = Acquire();
        lease.Engine.Db.VerifyChecksums();
    }

    /// <inheritdoc cref="Engine.ExpectVersionJump"/>
    public void ExpectVersionJump()
    {
        using var lease = Acquire();
        lease.Engine.ExpectVersionJump();
    }

    /// <summary>
    /// Makes what is applied durable, and returns an index that a crash cannot undo. While an entry is written in slices, all
    /// before it is durable already.
    /// </summary>
    public long Flush()
    {
        lock (_files)
        {
            ObjectDisposedException.ThrowIf(_disposed, this);
            lock (_sealing)
            {
                var index = _engine.AppliedIndex;
                if (_folder.Fallback is null && index > _folder.Seal.Index)
                {
                    _engine.Db.Flush();
                    _folder.RecordFlush(index);
                }

                return _folder.Seal.Index;
            }
        }
    }

    /// <summary>Writes a durable copy, as plain files, into a new folder and returns its exact index.</summary>
    public long CreateCheckpoint(string folder)
    {
        using var lease = Acquire();
        folder = Directory.CreateDirectory(Path.TrimEndingDirectorySeparator(folder)).FullName;

        // RocksDB wants the parent and not the folder. This fails unless the folder is empty.
        Directory.Delete(folder);
        long leastIndex;
        lock (_sealing)
        {
            using var fallback = _folder.Fallback is { } path ? RocksDatabase.OpenReadOnly(path, _settings) : null;
            leastIndex = fallback is null ? lease.Engine.AppliedIndex : _folder.Seal.Index;
            (fallback ?? lease.Engine.Db).CreateCheckpoint(folder);
        }

        // Apply went on meanwhile, so only the copy knows where it ends.
        var index = Engine.Inspect(folder, _settings, leastIndex);
        new Seal(Generation: 0, index, _folder.Seal.Format).Write(folder);
        Durable.SyncFolder(Path.GetDirectoryName(folder)!);
        return index;
    }

    /// <summary>Checks every checksum of a received checkpoint and returns its index.</summary>
    public long VerifyCheckpoint(string folder)
    {
        using var lease = Acquire();
        return Engine.Inspect(folder, _settings, Seal.Read(folder).Index, verifyChecksums: true);
    }

    /// <summary>
    /// Replaces the state by a verified checkpoint, consuming its folder. Reads in progress finish on the old state.
    /// </summary>
    public void InstallCheckpoint(string folder)
    {
        lock (_files)
        {
            ObjectDisposedException.ThrowIf(_disposed, this);
            var seal = Seal.Read(folder);
            var index = Engine.Inspect(folder, _settings, seal.Index);
            _folder.RaiseFormat(seal.Format);
            _folder.TakeIn(folder);
            var spare = Engine.Open(_folder.Next, _settings, EnsureFallback);
            try
            {
                _folder.Switch(index);
                (_engine, spare) = (spare, _engine);
                _builds.Follow(_engine.Catalog);
            }
            finally
            {
                spare.Close();
            }

            _folder.RemoveOthers();
        }
    }

    /// <summary>Flushes if it can, waits for reads in progress, and closes.</summary>
    public void Dispose()
    {
        lock (_files)
        {
            if (_disposed)
            {
                return;
            }

            try
            {
                Flush();
            }
            catch (Exception error) when (error is IOException or InvalidDataException or UnauthorizedAccessException)
            {
                // The flush only saves replaying: the log still holds all that was applied since the last one.
            }

            _disposed = true;
            _engine.Close();
            _settings.Dispose();
            _folder.Dispose();
        }
    }

    /// <summary>RocksDB flushes when it likes, so from here on its files may hold part of an entry.</summary>
    private void EnsureFallback(Engine engine)
    {
        if (_folder.Fallback is not null)
        {
            return;
        }

        lock (_sealing)
        {
            _folder.RemoveOthers();
            engine.Db.CreateCheckpoint(_folder.Next);
            _folder.FallBackOnNext(engine.AppliedIndex);
        }
    }

    private void DropFallback(Engine engine)
    {
        engine.Db.Flush();
        lock (_sealing)
        {
            _folder.RecordFlush(engine.AppliedIndex);
            _folder.RemoveOthers();
        }
    }

    private Lease Acquire()
    {
        while (true)
        {
            // An engine is closed only after another has taken its place, or the store is disposed.
            ObjectDisposedException.ThrowIf(_disposed, this);
            var engine = _engine;
            if (engine.TryAcquire())
            {
                return new Lease(engine);
            }
        }
    }

    private readonly record struct Lease(Engine Engine) : IDisposable
    {
        public void Dispose() => Engine.Release();
    }
}
