using System.Reflection;
using System.Runtime.InteropServices;

namespace ClusterDb.Storage.Rocks;

/// <summary>
/// RocksDB's C API, from the native library in the RocksDB package. The package's own binding is not used: it emits
/// code for the whole API at start-up, allocates on every read, and drops iterators' errors.
/// </summary>
internal static unsafe partial class Native
{
    private const string Library = "rocksdb";

    static Native() => NativeLibrary.SetDllImportResolver(typeof(Native).Assembly, Resolve);

    [LibraryImport(Library)] public static partial void rocksdb_free(nint memory);

    [LibraryImport(Library)] public static partial nint rocksdb_options_create();
    [LibraryImport(Library)] public static partial void rocksdb_options_destroy(nint options);
    [LibraryImport(Library, StringMarshalling = StringMarshalling.Utf8)]
    public static partial void rocksdb_get_options_from_string(nint basis, string text, nint options, ref nint error);
    [LibraryImport(Library)] public static partial void rocksdb_options_set_write_buffer_manager(nint options, nint manager);
    [LibraryImport(Library)] public static partial void rocksdb_options_set_block_based_table_factory(nint options, nint table);
    [LibraryImport(Library)]
    public static partial void rocksdb_options_add_compact_on_deletion_collector_factory_del_ratio(
        nint options, nuint window, nuint deletions, double ratio);
    [LibraryImport(Library)] public static partial nint rocksdb_block_based_options_create();
    [LibraryImport(Library)] public static partial void rocksdb_block_based_options_destroy(nint table);
    [LibraryImport(Library)] public static partial void rocksdb_block_based_options_set_block_cache(nint table, nint cache);
    [LibraryImport(Library)] public static partial nint rocksdb_cache_create_lru(nuint capacity);
    [LibraryImport(Library)] public static partial void rocksdb_cache_set_capacity(nint cache, nuint capacity);
    [LibraryImport(Library)] public static partial void rocksdb_cache_destroy(nint cache);
    [LibraryImport(Library)]
    public static partial nint rocksdb_write_buffer_manager_create_with_cache(nuint size, nint cache, byte stall);
    [LibraryImport(Library)] public static partial void rocksdb_write_buffer_manager_destroy(nint manager);
    [LibraryImport(Library)] public static partial nuint rocksdb_write_buffer_manager_memory_usage(nint manager);

    [LibraryImport(Library, StringMarshalling = StringMarshalling.Utf8)]
    public static partial nint rocksdb_open_column_families(
        nint options, string folder, int count, string[] names, nint[] familyOptions, [Out] nint[] families, ref nint error);
    [LibraryImport(Library, StringMarshalling = StringMarshalling.Utf8)]
    public static partial nint rocksdb_open_for_read_only_column_families(
        nint options, string folder, int count, string[] names, nint[] familyOptions, [Out] nint[] families,
        byte refuseLog, ref nint error);
    [LibraryImport(Library)] public static partial void rocksdb_column_family_handle_destroy(nint family);
    [LibraryImport(Library)] public static partial void rocksdb_close(nint db);

    [LibraryImport(Library)] public static partial nint rocksdb_create_snapshot(nint db);
    [LibraryImport(Library)] public static partial void rocksdb_release_snapshot(nint db, nint snapshot);
    [LibraryImport(Library)] public static partial nint rocksdb_readoptions_create();
    [LibraryImport(Library)] public static partial void rocksdb_readoptions_set_snapshot(nint options, nint snapshot);
    [LibraryImport(Library)] public static partial void rocksdb_readoptions_destroy(nint options);
    [LibraryImport(Library)] public static partial void rocksdb_readoptions_set_fill_cache(nint options, byte fill);

    [LibraryImport(Library)]
    public static partial void rocksdb_readoptions_set_max_skippable_internal_keys(nint options, ulong keys);

    [LibraryImport(Library)] public static partial nint rocksdb_perfcontext_create();
    [LibraryImport(Library)] public static partial ulong rocksdb_perfcontext_metric(nint context, int metric);
    [LibraryImport(Library)] public static partial void rocksdb_perfcontext_destroy(nint context);
    [LibraryImport(Library)]
    public static partial void rocksdb_readoptions_set_iterate_lower_bound(nint options, byte* key, nuint length);
    [LibraryImport(Library)]
    public static partial void rocksdb_readoptions_set_iterate_upper_bound(nint options, byte* key, nuint length);
    [LibraryImport(Library)]
    public static partial nint rocksdb_get_pinned_cf(
        nint db, nint options, nint family, ReadOnlySpan<byte> key, nuint length, ref nint error);
    [LibraryImport(Library), SuppressGCTransition]
    public static partial byte* rocksdb_pinnableslice_value(nint slice, nuint* length);
    [LibraryImport(Library)] public static partial void rocksdb_pinnableslice_destroy(nint slice);

    [LibraryImport(Library)] public static partial nint rocksdb_create_iterator_cf(nint db, nint options, nint family);
    [LibraryImport(Library)] public static partial void rocksdb_iter_destroy(nint iterator);
    [LibraryImport(Library)] public static partial void rocksdb_iter_seek_to_first(nint iterator);
    [LibraryImport(Library)] public static partial void rocksdb_iter_seek_to_last(nint iterator);
    [LibraryImport(Library)] public static partial void rocksdb_iter_next(nint iterator);
    [LibraryImport(Library)] public static partial void rocksdb_iter_prev(nint iterator);
    [LibraryImport(Library)] public static partial void rocksdb_iter_get_error(nint iterator, ref nint error);
    [LibraryImport(Library), SuppressGCTransition] public static partial byte rocksdb_iter_valid(nint iterator);
    [LibraryImport(Library), SuppressGCTransition] public static partial byte* rocksdb_iter_key(nint iterator, nuint* length);
    [LibraryImport(Library), SuppressGCTransition] public static partial byte* rocksdb_iter_value(nint iterator, nuint* length);

    [LibraryImport(Library)] public static partial nint rocksdb_writeoptions_create();
    [LibraryImport(Library)] public static partial void rocksdb_writeoptions_destroy(nint options);
    [LibraryImport(Library)] public static partial void rocksdb_writeoptions_disable_WAL(nint options, int disable);
    [LibraryImport(Library)] public static partial nint rocksdb_writebatch_create();
    [LibraryImport(Library)] public static partial void rocksdb_writebatch_destroy(nint batch);
    [LibraryImport(Library)] public static partial void rocksdb_writebatch_clear(nint batch);
    [LibraryImport(Library), SuppressGCTransition] public static partial int rocksdb_writebatch_count(nint batch);
    [LibraryImport(Library), SuppressGCTransition] public static partial byte* rocksdb_writebatch_data(nint batch, nuint* length);
    [LibraryImport(Library)]
    public static partial void rocksdb_writebatch_put_cf(
        nint batch, nint family, ReadOnlySpan<byte> key, nuint keyLength, ReadOnlySpan<byte> value, nuint valueLength);
    [LibraryImport(Library)]
    public static partial void rocksdb_writebatch_delete_cf(nint batch, nint family, ReadOnlySpan<byte> key, nuint length);
    [LibraryImport(Library)]
    public static partial void rocksdb_writebatch_delete_range_cf(
        nint batch, nint family, ReadOnlySpan<byte> from, nuint fromLength, ReadOnlySpan<byte> to, nuint toLength);
    [LibraryImport(Library)] public static partial void rocksdb_write(nint db, nint options, nint batch, ref nint error);

    [LibraryImport(Library)] public static partial nint rocksdb_flushoptions_create();
    [LibraryImport(Library)] public static partial void rocksdb_flushoptions_destroy(nint options);
    [LibraryImport(Library)]
    public static partial void rocksdb_flush_cfs(nint db, nint options, nint[] families, int count, ref nint error);
    [LibraryImport(Library)]
    public static partial void rocksdb_compact_range_cf(
        nint db, nint family, ReadOnlySpan<byte> from, nuint fromLength, ReadOnlySpan<byte> to, nuint toLength);
    [LibraryImport(Library)]
    public static partial void rocksdb_approximate_sizes_cf_with_flags(
        nint db, nint family, int ranges, byte** from, nuint* fromLength, byte** to, nuint* toLength, byte flags, ulong* sizes,
        ref nint error);
    [LibraryImport(Library)] public static partial void rocksdb_disable_manual_compaction(nint db);
    [LibraryImport(Library)] public static partial void rocksdb_verify_checksum(nint db, ref nint error);
    [LibraryImport(Library)] public static partial void rocksdb_verify_file_checksums(nint db, ref nint error);
    [LibraryImport(Library)] public static partial nint rocksdb_checkpoint_object_create(nint db, ref nint error);
    [LibraryImport(Library)] public static partial void rocksdb_checkpoint_object_destroy(nint checkpoint);
    [LibraryImport(Library, StringMarshalling = StringMarshalling.Utf8)]
    public static partial void rocksdb_checkpoint_create(nint checkpoint, string folder, ulong logBytesForFlush, ref nint error);

    // The package keeps its build for musl beside the one for glibc, under another name.
    private static nint Resolve(string name, Assembly assembly, DllImportSearchPath? path) =>
        name == Library
        && (NativeLibrary.TryLoad(Library, assembly, path, out var handle)
            || NativeLibrary.TryLoad("rocksdb-musl", assembly, path, out handle))
            ? handle
            : 0;
}
