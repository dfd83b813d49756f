using System.Buffers.Binary;
using System.Runtime.InteropServices;

namespace ClusterDb.Model.Sequences;

/// <summary>
/// A tile holds the elements at 1,024 consecutive positions, so a position names its tile. A plain tile is its elements. A
/// run-length tile is the value of each run, and then each run's repeat count in 16 bits. All is little-endian.
/// </summary>
internal static class Tiles
{
    public const int Length = 1024;
    public const long MaxLength = 1L << 60;

    public static long CountFor(long elements) => (elements + Length - 1) / Length;

    public static byte[] Encode(Column column, ReadOnlySpan<byte> elements)
    {
        if (!column.IsRunLength)
        {
            return elements.ToArray();
        }

        var size = column.Elements.Size;
        ByteWriter values = new(), counts = new();
        for (int start = 0, end = size; start < elements.Length; end += size)
        {
            // By their bits, so that NaN repeats and -0 stays apart from 0.
            if (end == elements.Length || !elements.Slice(end, size).SequenceEqual(elements.Slice(start, size)))
            {
                values.WriteRaw(elements.Slice(start, size));
                BinaryPrimitives.WriteUInt16LittleEndian(counts.Append(sizeof(ushort)), (ushort)((end - start) / size));
                start = end;
            }
        }

        return [.. values.Span, .. counts.Span];
    }

    public static ReadOnlySpan<byte> Decode(Column column, ReadOnlySpan<byte> tile)
    {
        if (!column.IsRunLength)
        {
            return tile;
        }

        var size = column.Elements.Size;
        var runs = tile.Length / (size + sizeof(ushort));
        var counts = MemoryMarshal.Cast<byte, ushort>(tile[(runs * size)..]);
        var elements = new ByteWriter(Length * size);
        for (var run = 0; run < runs; run++)
        {
            column.Elements.Fill(elements.Append(counts[run] * size), tile.Slice(run * size, size));
        }

        return elements.Span;
    }

    /// <summary>The elements of tile number <paramref name="index"/> that lie in a range of positions.</summary>
    public static ReadOnlySpan<byte> Within(Column column, ReadOnlySpan<byte> tile, long index, long from, long to)
    {
        var (start, size) = (index * Length, column.Elements.Size);
        return Decode(column, tile)[((int)Math.Max(from - start, 0) * size)..((int)Math.Min(to - start, Length) * size)];
    }
}
