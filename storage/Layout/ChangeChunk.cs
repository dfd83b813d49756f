namespace ClusterDb.Storage.Layout;

/// <summary>What a version left behind, and so what there is to clean once the horizon passes it.</summary>
internal enum ChangeKind : byte
{
    /// <summary>A row was written where there was none.</summary>
    Inserted = 1,

    /// <summary>A row was replaced, and the old one is in history.</summary>
    Updated = 2,

    /// <summary>A row was deleted. The old one is in history, unless the same transaction had made it.</summary>
    Deleted = 3,

    /// <summary>An outcome was kept.</summary>
    Decided = 4,

    Staged = 5,

    /// <summary>A table or an index went, and with it all that is stored under an id.</summary>
    Dropped = 6,

    /// <summary>A table's definition ended. The key is that of its entry in the catalog.</summary>
    Superseded = 20,

    /// <summary>A restored cluster took its first version. There is no key, and nothing to clean.</summary>
    Restored = 21,
}

/// <summary>
/// A piece of the change log: the leader's time, then changes in order, each with its version and the key that it
/// touched. A log entry usually makes one chunk, so the change log costs one put for each entry and not for each row.
/// </summary>
internal ref struct ChangeChunk
{
    private ByteReader _reader;

    public ChangeChunk(ReadOnlySpan<byte> bytes)
    {
        _reader = new ByteReader(bytes);
        UtcTicks = _reader.ReadNumber();
    }

    /// <summary>When the leader wrote the entry, or 0 if that is not known.</summary>
    public long UtcTicks { get; }

    public ChangeKind Kind { get; private set; }

    public long Version { get; private set; }

    public ReadOnlySpan<byte> Key { get; private set; }

    public readonly bool IsRow => Kind <= ChangeKind.Deleted;

    /// <summary>The chunks whose last version is after <paramref name="after"/> and at most <paramref name="upTo"/>.</summary>
    public static RocksCursor Walk(RocksDatabase db, long after, long upTo) =>
        db.Walk(Family.Changes, StoreKeys.Chunk(after + 1), StoreKeys.Chunk(upTo + 1));

    public static void Start(ByteWriter chunk, long utcTicks) => chunk.WriteNumber(Math.Max(utcTicks, 0));

    /// <summary>Versions are stored as the step from the previous change in the chunk, the first from 0.</summary>
    public static void Append(ByteWriter chunk, ChangeKind kind, long versionStep, ReadOnlySpan<byte> key)
    {
        chunk.WriteByte((byte)kind);
        chunk.WriteNumber(versionStep);
        chunk.WriteSized(key);
    }

    public bool MoveNext()
    {
        if (_reader.AtEnd)
        {
            return false;
        }

        Kind = (ChangeKind)_reader.ReadByte();
        Version += _reader.ReadNumber();
        Key = _reader.ReadSized();
        return true;
    }
}
