using System.Numerics;

namespace ClusterDb.Model.Rows;

/// <summary>
/// A stored row is its non-key columns in the order of their ids, each a tag (id and shape) and a value. Nulls are left
/// out. So a column added later reads as null in old rows, and a dropped one is passed over, with no rewrite.
/// </summary>
internal static class RowFields
{
    private const int ShapeBits = 3;

    public static long Tag(int columnId, FieldShape shape) => ((long)columnId << ShapeBits) | (long)shape;

    public static int TagBytes(ColumnSlot slot) => (BitOperations.Log2((ulong)Tag(slot.Id, slot.Codec.Shape)) / 7) + 1;

    /// <summary>
    /// Moves to the value of a column, or returns false if it is null. Ask for columns in the order of their ids.
    /// </summary>
    public static bool Seek(ref ByteReader row, int columnId)
    {
        while (!row.AtEnd)
        {
            var ahead = row;
            var tag = ahead.ReadNumber();
            var id = tag >> ShapeBits;
            if (id > columnId)
            {
                return false;
            }

            row = ahead;
            if (id == columnId)
            {
                return true;
            }

            Skip(ref row, (FieldShape)(tag & ((1 << ShapeBits) - 1)));
        }

        return false;
    }

    /// <summary>Appends the fields of some columns, whose ids are in rising order, and of all above an id.</summary>
    public static void Copy(ReadOnlySpan<byte> value, ReadOnlySpan<int> columnIds, ByteWriter output, int andAbove = int.MaxValue)
    {
        for (var row = new ByteReader(value); !row.AtEnd; value = row.Rest)
        {
            var tag = row.ReadNumber();
            Skip(ref row, (FieldShape)(tag & ((1 << ShapeBits) - 1)));
            if ((int)(tag >> ShapeBits) is var id && (id > andAbove || columnIds.BinarySearch(id) >= 0))
            {
                output.WriteRaw(value[..^row.Rest.Length]);
            }
        }
    }

    private static void Skip(ref ByteReader row, FieldShape shape)
    {
        if (shape == FieldShape.Varint)
        {
            row.ReadVarint();
            return;
        }

        row.ReadRaw(shape switch
        {
            FieldShape.Fixed4 => 4,
            FieldShape.Fixed8 => 8,
            FieldShape.Fixed16 => 16,
            FieldShape.Sized => row.ReadCount(),
            _ => throw new MalformedDataException("A field has an unknown shape."),
        });
    }
}
