using System.Buffers.Binary;

namespace ClusterDb.Storage.Layout;

/// <summary>
/// The keys in RocksDB. Numbers are big-endian, so that they sort.
/// <code>
/// meta      'S'                                   the StoreState
///           'T' table, first version              a CatalogEntry
///           'H' command kind, id                  a pin
///           'Q' table                             a mark of QuietMarks
///           'P' commit id, base version, index    a staged part
/// rows      table, key                            a RowRecord; an index has ids of its own in place of a table's
/// history   table, key, version of a write        the RowRecord that this write replaced
/// changes   last version in the chunk, ordinal    a ChangeChunk
/// outcomes  commit id                             the Outcome
/// </code>
/// </summary>
internal static class StoreKeys
{
    public const int TableBytes = sizeof(int);

    /// <summary>In every family from the start, so that a family that lost all its files cannot pass for an empty one.</summary>
    public static ReadOnlySpan<byte> Marker => [0];

    public static ReadOnlySpan<byte> State => "S"u8;

    public static ReadOnlySpan<byte> CatalogStart => "T"u8;

    public static ReadOnlySpan<byte> CatalogEnd => "U"u8;

    public static ReadOnlySpan<byte> PinsStart => "H"u8;

    public static ReadOnlySpan<byte> PinsEnd => "I"u8;

    public static byte[] QuietMark(int tableId) => [(byte)'Q', .. Table(tableId)];

    public static byte[] Pin(CommandKind kind, CommitId id)
    {
        byte[] key = [.. PinsStart, (byte)kind, .. new byte[CommitId.Size]];
        id.Write(key.AsSpan(^CommitId.Size));
        return key;
    }

    public static (CommandKind Kind, CommitId Id) ParsePin(ReadOnlySpan<byte> key)
    {
        var reader = new ByteReader(key[PinsStart.Length..]);
        return ((CommandKind)reader.ReadByte(), CommitId.Read(ref reader));
    }

    public static byte[] Catalog(int tableId, long fromVersion) =>
        History(new ByteWriter(), [.. CatalogStart, .. Table(tableId)], fromVersion).ToArray();

    public static (int TableId, long FromVersion) ParseCatalog(ReadOnlySpan<byte> key) =>
        (TableOf(key[1..]), BinaryPrimitives.ReadInt64BigEndian(key[(1 + TableBytes)..]));

    /// <summary>The base version keeps apart two attempts that share a commit id, as those with one idempotency key do.</summary>
    public static byte[] Part(in CommandHeader header, int index)
    {
        var key = new ByteWriter(1 + CommitId.Size + sizeof(long) + sizeof(int));
        key.WriteByte((byte)'P');
        header.Id.Write(key.Append(CommitId.Size));
        BinaryPrimitives.WriteInt64BigEndian(key.Append(sizeof(long)), header.BaseVersion);
        BinaryPrimitives.WriteInt32BigEndian(key.Append(sizeof(int)), index);
        return key.ToArray();
    }

    public static byte[] Table(int tableId)
    {
        var key = new byte[TableBytes];
        BinaryPrimitives.WriteInt32BigEndian(key, tableId);
        return key;
    }

    public static int TableOf(ReadOnlySpan<byte> rowKey) => BinaryPrimitives.ReadInt32BigEndian(rowKey);

    /// <summary>Writes a row's key at the start of <paramref name="target"/>.</summary>
    public static ReadOnlySpan<byte> Row(Span<byte> target, int tableId, scoped ReadOnlySpan<byte> key)
    {
        BinaryPrimitives.WriteInt32BigEndian(target, tableId);
        key.CopyTo(target[TableBytes..]);
        return target[..(TableBytes + key.Length)];
    }

    /// <summary>A row's key, in place of what the scratch held.</summary>
    public static ReadOnlySpan<byte> Row(ByteWriter scratch, int tableId, scoped ReadOnlySpan<byte> key)
    {
        scratch.Clear();
        return Row(scratch.Append(TableBytes + key.Length), tableId, key);
    }

    public static RowRange Rows(int tableId, ReadOnlySpan<byte> from, ReadOnlySpan<byte> to) =>
        new([.. Table(tableId), .. from], to.IsEmpty ? Table(tableId + 1) : [.. Table(tableId), .. to]);

    /// <summary>No row's key is a prefix of another's, so each row's history lies together.</summary>
    public static ReadOnlySpan<byte> History(ByteWriter scratch, ReadOnlySpan<byte> rowKey, long version)
    {
        scratch.Clear();
        scratch.WriteRaw(rowKey);
        BinaryPrimitives.WriteInt64BigEndian(scratch.Append(sizeof(long)), version);
        return scratch.Span;
    }

    public static byte[] Chunk(long lastVersion, int ordinal = 0)
    {
        var key = new byte[sizeof(long) + sizeof(int)];
        BinaryPrimitives.WriteInt64BigEndian(key, lastVersion);
        BinaryPrimitives.WriteInt32BigEndian(key.AsSpan(sizeof(long)), ordinal);
        return key;
    }

    public static long LastVersionOf(ReadOnlySpan<byte> chunkKey) => BinaryPrimitives.ReadInt64BigEndian(chunkKey);

    public static int OrdinalOf(ReadOnlySpan<byte> chunkKey) => BinaryPrimitives.ReadInt32BigEndian(chunkKey[sizeof(long)..]);
}

/// <summary>Keys of <see cref="Family.Rows"/>, from <paramref name="From"/> up to but without <paramref name="To"/>.</summary>
internal readonly record struct RowRange(byte[] From, byte[] To)
{
    public bool IsEmpty => From.AsSpan().SequenceCompareTo(To) >= 0;
}
