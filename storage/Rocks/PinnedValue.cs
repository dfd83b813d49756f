namespace ClusterDb.Storage.Rocks;

/// <summary>The result of a look-up, in RocksDB's own memory until it is disposed.</summary>
internal readonly unsafe ref struct PinnedValue
{
    private readonly nint _slice;

    public PinnedValue(nint slice)
    {
        _slice = slice;
        if (slice != 0)
        {
            nuint length;
            var bytes = Native.rocksdb_pinnableslice_value(slice, &length);
            Span = new ReadOnlySpan<byte>(bytes, (int)length);
        }
    }

    public bool Exists => _slice != 0;

    public ReadOnlySpan<byte> Span { get; }

    public void Dispose()
    {
        if (Exists)
        {
            Native.rocksdb_pinnableslice_destroy(_slice);
        }
    }
}
