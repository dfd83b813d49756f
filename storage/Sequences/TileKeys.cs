using System.Buffers.Binary;

namespace ClusterDb.Storage.Sequences;

/// <summary>
/// Each sequence column has an id of its own, as an index has, with ordinary versioned rows under it.
/// <code>
/// 0                        how many sequences wait to be swept
/// 1, sequence, number      a tile
/// 2, sequence, number      the Totals of a full tile, kept apart so that aggregates read no elements
/// 3, place                 a sequence that no row has any more, and how many of its tiles are left
/// </code>
/// </summary>
internal static class TileKeys
{
    public static ReadOnlySpan<byte> DiscardCount => [0];

    public static byte[] Tile(SequenceId id, long number) => Key(1, id, number);

    public static byte[] Totals(SequenceId id, long number) => Key(2, id, number);

    public static byte[] Discard(long place) => [3, .. RecordNumbers.KeyOf(place)];

    private static byte[] Key(byte kind, SequenceId id, long number)
    {
        var key = new byte[21];
        key[0] = kind;
        BinaryPrimitives.WriteInt64BigEndian(key.AsSpan(1), id.Version);
        BinaryPrimitives.WriteInt32BigEndian(key.AsSpan(9), id.Ordinal);
        BinaryPrimitives.WriteInt64BigEndian(key.AsSpan(13), number);
        return key;
    }
}
