using static ClusterDb.Storage.Rocks.Native;

namespace ClusterDb.Storage.Rocks;

/// <summary>An open RocksDB with its write-ahead log off. Nothing may use it during or after disposal.</summary>
internal sealed class RocksDatabase : IDisposable
{
    private const int LargeBatchBytes = 64 * 1024;

    private static readonly string[] FamilyNames = ["default", "rows", "history", "changes", "outcomes"];

    private readonly nint _db;
    private readonly nint[] _families;
    private readonly RocksSettings _settings;
    private readonly nint _snapshot;
    private readonly nint _readOptions = rocksdb_readoptions_create();
    private readonly nint _writeOptions = rocksdb_writeoptions_create();

    private RocksDatabase(nint db, nint[] families, RocksSettings settings, nint snapshot = 0)
    {
        (_db, _families, _settings, _snapshot) = (db, families, settings, snapshot);
        rocksdb_writeoptions_disable_WAL(_writeOptions, 1);
        if (snapshot != 0)
        {
            rocksdb_readoptions_set_snapshot(_readOptions, snapshot);
        }
    }

    public static RocksDatabase Open(string folder, RocksSettings settings, bool create = false)
    {
        var (families, error) = (new nint[FamilyNames.Length], nint.Zero);
        var options = create ? settings.New : settings.Existing;
        var db =
            rocksdb_open_column_families(options, folder, families.Length, FamilyNames, settings.Families, families, ref error);
        RocksError.Check(error, create);
        return new RocksDatabase(db, families, settings);
    }

    /// <summary>Opens without changing any file.</summary>
    public static RocksDatabase OpenReadOnly(string folder, RocksSettings settings)
    {
        ManifestCheck.Run(folder);
        var (families, error) = (new nint[FamilyNames.Length], nint.Zero);
        var db = rocksdb_open_for_read_only_column_families(
            settings.Existing, folder, families.Length, FamilyNames, settings.Families, families, refuseLog: 0, ref error);
        RocksError.Check(error);
        return new RocksDatabase(db, families, settings);
    }

    /// <summary>A view whose reads see no later write. Disposing of it leaves the database open.</summary>
    public RocksDatabase Freeze() => new(_db, _families, _settings, rocksdb_create_snapshot(_db));

    public PinnedValue Get(Family family, scoped ReadOnlySpan<byte> key)
    {
        nint error = 0;
        var slice = rocksdb_get_pinned_cf(_db, _readOptions, _families[(int)family], key, (nuint)key.Length, ref error);
        RocksError.Check(error);
        return new PinnedValue(slice);
    }

    /// <summary>
    /// Walks the keys from <paramref name="from"/> up to but without <paramref name="to"/>, as they are now. With
    /// <paramref name="maxSkipped"/>, see <see cref="RocksCursor.HasGivenUp"/>.
    /// </summary>
    public RocksCursor Walk(
        Family family, ReadOnlySpan<byte> from, ReadOnlySpan<byte> to, bool descending = false, bool fillCache = true,
        int maxSkipped = 0) => new(_db, _families[(int)family], _snapshot, from, to, descending, fillCache, maxSkipped);

    /// <summary>Roughly what a range takes, either in the memtables or in files, without reading it.</summary>
    public unsafe long ApproximateBytes(Family family, ReadOnlySpan<byte> from, ReadOnlySpan<byte> to, bool inMemory)
    {
        const byte Memtables = 1, Files = 2;
        var where = inMemory ? Memtables : Files;
        var (fromLength, toLength, size, error) = ((nuint)from.Length, (nuint)to.Length, 0UL, nint.Zero);
        fixed (byte* pinnedFrom = from, pinnedTo = to)
        {
            byte* start = pinnedFrom, end = pinnedTo;
            rocksdb_approximate_sizes_cf_with_flags(
                _db, _families[(int)family], ranges: 1, &start, &fromLength, &end, &toLength, where, &size, ref error);
        }

        RocksError.Check(error);
        return (long)size;
    }

    public RocksBatch NewBatch() => new(_families);

    public void Write(RocksBatch batch)
    {
        // RocksDB starts a flush in time, but lets large writes pile up behind it in each family.
        if (batch.Bytes >= LargeBatchBytes && _settings.MemtablesAreOverdue)
        {
            Flush();
        }

        nint error = 0;
        rocksdb_write(_db, _writeOptions, batch.Handle, ref error);
        RocksError.Check(error, createsFiles: true);
    }

    /// <summary>Makes all families durable, as of one and the same write.</summary>
    public void Flush()
    {
        var (options, error) = (rocksdb_flushoptions_create(), nint.Zero);
        rocksdb_flush_cfs(_db, options, _families, _families.Length, ref error);
        rocksdb_flushoptions_destroy(options);
        RocksError.Check(error, createsFiles: true);
    }

    /// <summary>Flushes, and links the files into a folder that does not exist yet.</summary>
    public void CreateCheckpoint(string folder)
    {
        nint error = 0;
        var checkpoint = rocksdb_checkpoint_object_create(_db, ref error);
        RocksError.Check(error, createsFiles: true);
        rocksdb_checkpoint_create(checkpoint, folder, logBytesForFlush: 0, ref error);
        rocksdb_checkpoint_object_destroy(checkpoint);
        RocksError.Check(error, createsFiles: true);
    }

    /// <summary>
    /// Reads every table file against the checksums that were taken, of blocks and of the whole, as it was written.
    /// </summary>
    public void VerifyChecksums()
    {
        nint error = 0;
        rocksdb_verify_file_checksums(_db, ref error);
        RocksError.Check(error);
        rocksdb_verify_checksum(_db, ref error);
        RocksError.Check(error);
    }

    /// <summary>Rewrites a range and waits for that. A failure shows in the next write.</summary>
    public void Compact(Family family, ReadOnlySpan<byte> from, ReadOnlySpan<byte> to) =>
        rocksdb_compact_range_cf(_db, _families[(int)family], from, (nuint)from.Length, to, (nuint)to.Length);

    /// <summary>Makes <see cref="Compact"/> return at once, now and from now on.</summary>
    public void StopCompacting() => rocksdb_disable_manual_compaction(_db);

    public void Dispose()
    {
        if (_snapshot == 0)
        {
            Array.ForEach(_families, rocksdb_column_family_handle_destroy);
            rocksdb_close(_db);
        }
        else
        {
            rocksdb_release_snapshot(_db, _snapshot);
        }

        rocksdb_readoptions_destroy(_readOptions);
        rocksdb_writeoptions_destroy(_writeOptions);
    }
}
