using System.Globalization;
using static ClusterDb.Storage.Rocks.Native;

namespace ClusterDb.Storage.Rocks;

/// <summary>RocksDB's options, and the one cache to which blocks, indexes, filters and memtables are all charged.</summary>
internal sealed class RocksSettings : IDisposable
{
    private const string Durability =
        "atomic_flush=true;paranoid_checks=true;avoid_flush_during_shutdown=true;" +
        "file_checksum_gen_factory=FileChecksumGenCrc32cFactory;";

    private const string SmallFiles =
        "allow_fallocate=false;manifest_preallocation_size=0;max_manifest_file_size=4M;" +
        "info_log_level=WARN_LEVEL;max_log_file_size=1M;keep_log_file_num=2;stats_dump_period_sec=0;stats_persist_period_sec=0;";

    // Only the apply thread writes. Small, frequent syncs keep a flush from stalling the log's own. The last level holds
    // most of the data, and compressing the others would cost each row several times. Small arena blocks come from the heap and
    // not from fresh pages.
    private const string Writing =
        "allow_concurrent_memtable_write=false;max_background_jobs=3;max_file_opening_threads=2;bytes_per_sync=1M;" +
        "max_write_buffer_number=4;compression=kNoCompression;bottommost_compression=kLZ4Compression;arena_block_size=64K;";

    // The files' format is pinned, so that a newer RocksDB writes nothing that the previous release cannot read.
    // Partitioned, so that data far larger than memory needs only the pieces in use. Smaller blocks and partitions make
    // compactions and the cache spend their time on bookkeeping.
    private const string Tables =
        "cache_index_and_filter_blocks=true;pin_l0_filter_and_index_blocks_in_cache=true;index_type=kTwoLevelIndexSearch;" +
        "block_size=16K;metadata_block_size=16K;format_version=7;";

    private const string Scanned = $"block_based_table_factory={{{Tables}}};";

    // Most look-ups of a new row or a new commit id find nothing, and filters make that cheap.
    private const string LookedUp =
        $"block_based_table_factory={{{Tables}filter_policy=bloomfilter:10;partition_filters=true}};";

    // Not for commit ids: few are looked up, and those lie among the newest, which are in the processor's cache.
    private const string FilteredInMemory = "memtable_whole_key_filtering=true;memtable_prefix_bloom_size_ratio=0.02;";

    // Flushed files are often small, since one full family flushes all, and so does the log. More are gathered for a merge.
    private const string Merged = "level0_file_num_compaction_trigger=6;";

    // These families grow at one end and are cleaned at the other, so each flushed file overlaps all of their data. A small first
    // level keeps each merge from rewriting it all. Deletions may well outnumber writes, and call for no merge unless alone.
    private const string Queued = "max_bytes_for_level_base=16M;target_file_size_base=8M;";
    private const double QueuedDeletionRatio = 0.95;

    // Under a small budget, waiting any sooner would flush after every large row.
    private const long LeastMemtableBytes = 64 * 1024 * 1024;

    private readonly nint _basis = rocksdb_options_create();
    private readonly List<nint> _derived = [];
    private readonly nint _cache;
    private readonly nint _memtables;
    private long _lentBytes;

    public RocksSettings(StoreOptions options)
    {
        Options = options;
        var memoryBudgetBytes = options.MemoryBudgetBytes;
        var cache = _cache = rocksdb_cache_create_lru((nuint)memoryBudgetBytes);
        _memtables = rocksdb_write_buffer_manager_create_with_cache((nuint)(memoryBudgetBytes / 8 * 3), cache, stall: 0);

        // The options share ownership of this, so our own handle can go at once.
        var table = rocksdb_block_based_options_create();
        rocksdb_block_based_options_set_block_cache(table, cache);
        rocksdb_options_set_block_based_table_factory(_basis, table);
        rocksdb_options_set_write_buffer_manager(_basis, _memtables);
        rocksdb_block_based_options_destroy(table);

        var common = string.Create(
            CultureInfo.InvariantCulture, $"{Durability}{SmallFiles}{Writing}write_buffer_size={memoryBudgetBytes / 8};");
        Existing = Derive(common);
        New = Derive(common + "create_if_missing=true;create_missing_column_families=true;error_if_exists=true");
        Families =
        [
            .. Enum.GetValues<Family>().Select(family => family switch
            {
                Family.Rows => Derive(common + LookedUp + FilteredInMemory + Merged),
                Family.Outcomes => Derive(common + LookedUp + Queued, QueuedDeletionRatio),
                Family.Changes => Derive(common + Scanned + Queued, QueuedDeletionRatio),
                _ => Derive(common + Scanned),
            }),
        ];
    }

    public StoreOptions Options { get; }

    public long LentBytes => Volatile.Read(ref _lentBytes);

    public nint Existing { get; }

    public nint New { get; }

    public nint[] Families { get; }

    /// <summary>Whether the memtables have passed the half of the budget that the caches must leave them.</summary>
    public bool MemtablesAreOverdue => MemtableBytes > Math.Max(Options.MemoryBudgetBytes / 2, LeastMemtableBytes);

    /// <summary>What cached pages and columns may take now: half of the budget, and more while the memtables are small.</summary>
    public long LendableBytes => Math.Clamp(Eighths(7) - MemtableBytes, Eighths(4), Eighths(6));

    private long MemtableBytes => (long)rocksdb_write_buffer_manager_memory_usage(_memtables);

    /// <summary>
    /// Shrinks RocksDB's cache by what cached pages and columns have taken, or with a negative number lets it grow again.
    /// </summary>
    public void LendToCaches(long bytes)
    {
        const int StepShift = 20;
        var lent = Interlocked.Add(ref _lentBytes, bytes);
        if (lent >> StepShift != (lent - bytes) >> StepShift)
        {
            rocksdb_cache_set_capacity(_cache, (nuint)Math.Max(Options.MemoryBudgetBytes - lent, Eighths(2)));
        }
    }

    public void Dispose()
    {
        rocksdb_write_buffer_manager_destroy(_memtables);
        rocksdb_cache_destroy(_cache);
        _derived.ForEach(rocksdb_options_destroy);
        rocksdb_options_destroy(_basis);
    }

    private long Eighths(int count) => Options.MemoryBudgetBytes / 8 * count;

    private nint Derive(string text, double deletionRatio = 0.7)
    {
        var (options, error) = (rocksdb_options_create(), nint.Zero);
        _derived.Add(options);
        rocksdb_get_options_from_string(_basis, text, options, ref error);
        RocksError.Check(error, createsFiles: true);

        // Without this, a database that has gone quiet would never give back the space that cleaning freed.
        rocksdb_options_add_compact_on_deletion_collector_factory_del_ratio(options, window: 0, deletions: 0, deletionRatio);
        return options;
    }
}
