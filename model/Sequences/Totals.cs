using System.Buffers.Binary;

namespace ClusterDb.Model.Sequences;

/// <summary>What aggregates need to know of some elements. Only their <see cref="Elements"/> can read the numbers.</summary>
/// <param name="Count">How many there are. With none, the rest is zero.</param>
/// <param name="Sum">The exact sum of integers, or the bits of a double.</param>
/// <param name="Min">The bits of the least.</param>
/// <param name="Max">The bits of the greatest.</param>
internal readonly record struct Totals(long Count, Int128 Sum, ulong Min, ulong Max)
{
    private const int Size = 40;

    public static Totals Read(ReadOnlySpan<byte> bytes) => bytes.Length == Size
        ? new(
            BinaryPrimitives.ReadInt64LittleEndian(bytes),
            BinaryPrimitives.ReadInt128LittleEndian(bytes[8..]),
            BinaryPrimitives.ReadUInt64LittleEndian(bytes[24..]),
            BinaryPrimitives.ReadUInt64LittleEndian(bytes[32..]))
        : throw new MalformedDataException("The totals of a sequence are badly encoded.");

    public byte[] ToArray()
    {
        var bytes = new byte[Size];
        BinaryPrimitives.WriteInt64LittleEndian(bytes, Count);
        BinaryPrimitives.WriteInt128LittleEndian(bytes.AsSpan(8), Sum);
        BinaryPrimitives.WriteUInt64LittleEndian(bytes.AsSpan(24), Min);
        BinaryPrimitives.WriteUInt64LittleEndian(bytes.AsSpan(32), Max);
        return bytes;
    }
}
