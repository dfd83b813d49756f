using static ClusterDb.Storage.Rocks.Native;

namespace ClusterDb.Storage.Rocks;

/// <summary>Writes that take effect together, in order. Keys and values are copied.</summary>
internal readonly struct RocksBatch(nint[] families) : IDisposable
{
    public nint Handle { get; } = rocksdb_writebatch_create();

    public bool IsEmpty => rocksdb_writebatch_count(Handle) == 0;

    public int Bytes => Span.Length;

    /// <summary>The encoded writes, which last until the next one.</summary>
    public unsafe ReadOnlySpan<byte> Span
    {
        get
        {
            nuint length;
            var bytes = rocksdb_writebatch_data(Handle, &length);
            return new ReadOnlySpan<byte>(bytes, (int)length);
        }
    }

    public void Put(Family family, ReadOnlySpan<byte> key, ReadOnlySpan<byte> value) =>
        rocksdb_writebatch_put_cf(Handle, families[(int)family], key, (nuint)key.Length, value, (nuint)value.Length);

    public void Delete(Family family, ReadOnlySpan<byte> key) =>
        rocksdb_writebatch_delete_cf(Handle, families[(int)family], key, (nuint)key.Length);

    public void DeleteRange(Family family, ReadOnlySpan<byte> from, ReadOnlySpan<byte> to) =>
        rocksdb_writebatch_delete_range_cf(Handle, families[(int)family], from, (nuint)from.Length, to, (nuint)to.Length);

    public void Clear() => rocksdb_writebatch_clear(Handle);

    public void Dispose() => rocksdb_writebatch_destroy(Handle);
}
