using System.Runtime.InteropServices;
using static ClusterDb.Storage.Rocks.Native;

namespace ClusterDb.Storage.Rocks;

/// <summary>
/// One pass over a range. RocksDB is told both bounds, so that it does not wade through deleted keys beyond them.
/// <see cref="Key"/> and <see cref="Value"/> point into its memory, and last until the next move.
/// </summary>
internal sealed unsafe class RocksCursor : IDisposable
{
    private readonly nint _options = rocksdb_readoptions_create();
    private readonly byte* _bounds;
    private readonly bool _descending;
    private readonly bool _mayGiveUp;
    private nint _iterator;
    private bool _started;

    public RocksCursor(
        nint db, nint family, nint snapshot, ReadOnlySpan<byte> from, ReadOnlySpan<byte> to, bool descending, bool fillCache,
        int maxSkipped)
    {
        // RocksDB keeps pointers to the bounds.
        _bounds = (byte*)NativeMemory.Alloc((nuint)(from.Length + to.Length));
        from.CopyTo(new Span<byte>(_bounds, from.Length));
        to.CopyTo(new Span<byte>(_bounds + from.Length, to.Length));
        rocksdb_readoptions_set_iterate_lower_bound(_options, _bounds, (nuint)from.Length);
        rocksdb_readoptions_set_iterate_upper_bound(_options, _bounds + from.Length, (nuint)to.Length);
        rocksdb_readoptions_set_fill_cache(_options, fillCache ? (byte)1 : (byte)0);
        rocksdb_readoptions_set_max_skippable_internal_keys(_options, (ulong)maxSkipped);
        if (snapshot != 0)
        {
            rocksdb_readoptions_set_snapshot(_options, snapshot);
        }

        (_descending, _mayGiveUp) = (descending, maxSkipped > 0);
        _iterator = rocksdb_create_iterator_cf(db, _options, family);
    }

    /// <summary>How many of RocksDB's own marks of deleted keys the cursors of this thread have had to pass so far.</summary>
    public static long TombstonesPassed
    {
        get
        {
            const int DeletesSkipped = 11;
            var context = rocksdb_perfcontext_create();
            var count = rocksdb_perfcontext_metric(context, DeletesSkipped);
            rocksdb_perfcontext_destroy(context);
            return (long)count;
        }
    }

    /// <summary>
    /// Whether it has ended early, because one move would have had to pass more deleted keys than it was allowed.
    /// </summary>
    public bool HasGivenUp { get; private set; }

    public bool IsOnKey => _iterator != 0 && rocksdb_iter_valid(_iterator) != 0;

    public ReadOnlySpan<byte> Key
    {
        get
        {
            nuint length;
            var bytes = rocksdb_iter_key(_iterator, &length);
            return new ReadOnlySpan<byte>(bytes, (int)length);
        }
    }

    public ReadOnlySpan<byte> Value
    {
        get
        {
            nuint length;
            var bytes = rocksdb_iter_value(_iterator, &length);
            return new ReadOnlySpan<byte>(bytes, (int)length);
        }
    }

    /// <summary>Do not call it again once it has returned false.</summary>
    public bool MoveNext()
    {
        switch (_started, _descending)
        {
            case (true, false):
                rocksdb_iter_next(_iterator);
                break;
            case (true, true):
                rocksdb_iter_prev(_iterator);
                break;
            case (false, false):
                rocksdb_iter_seek_to_first(_iterator);
                break;
            default:
                rocksdb_iter_seek_to_last(_iterator);
                break;
        }

        _started = true;
        if (rocksdb_iter_valid(_iterator) != 0)
        {
            return true;
        }

        // Unless we ask, a damaged file looks like the end of the range.
        nint error = 0;
        rocksdb_iter_get_error(_iterator, ref error);
        HasGivenUp = _mayGiveUp && RocksError.IsIncomplete(ref error);
        RocksError.Check(error);
        return false;
    }

    public void Dispose()
    {
        if (_iterator != 0)
        {
            rocksdb_iter_destroy(_iterator);
            rocksdb_readoptions_destroy(_options);
            NativeMemory.Free(_bounds);
            _iterator = 0;
        }
    }
}
