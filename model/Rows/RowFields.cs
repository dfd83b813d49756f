using System.Numerics;
using System.Runtime.CompilerServices;

namespace ClusterDb.Model.Rows;

/// <summary>
/// A stored row is its non-key columns in the order of their ids, each a tag (id and shape) and a value. A missing field
/// stands for the column's default, or else for null. So a column is added, and a dropped one passed over, with no rewrite.
/// A nested value is such fields again, behind their length.
/// </summary>
internal static class RowFields
{
    private const int ShapeBits = 3;

    public static long Tag(int columnId, FieldShape shape) => ((long)columnId << ShapeBits) | (long)shape;

    public static int TagBytes(ColumnSlot slot) => (BitOperations.Log2((ulong)Tag(slot.Id, slot.Codec.Shape)) / 7) + 1;

    /// <summary>
    /// Moves to the value of a column that has no default, or returns false if it is null. Ask for columns in the order of their
    /// ids. <see cref="ColumnSlot.Find"/> serves any column.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool Seek(ref ByteReader row, int columnId)
    {
        // Nearly always the field is the next one, and its tag is one byte.
        if (row.Rest is [< 0x80 and var tag, .. var rest] && tag >> ShapeBits == columnId)
        {
            row = new(rest);
            return true;
        }

        return Seek(ref row, columnId, out _);
    }

    /// <summary>Moves past the tag of a column's field, or returns false if the row has none.</summary>
    public static bool Seek(ref ByteReader row, int columnId, out FieldShape shape)
    {
        while (!row.AtEnd)
        {
            var ahead = row;
            var id = ReadTag(ref ahead, out shape);
            if (id > columnId)
            {
                return false;
            }

            row = ahead;
            if (id == columnId)
            {
                return true;
            }

            Skip(ref row, shape);
        }

        shape = default;
        return false;
    }

    /// <summary>Returns the id.</summary>
    public static long ReadTag(ref ByteReader row, out FieldShape shape)
    {
        var tag = row.ReadNumber();
        shape = (FieldShape)(tag & ((1 << ShapeBits) - 1));
        return tag >> ShapeBits;
    }

    /// <summary>Appends the fields of some columns, whose ids are in rising order, and of all above an id.</summary>
    public static void Copy(ReadOnlySpan<byte> value, ReadOnlySpan<int> columnIds, ByteWriter output, int andAbove = int.MaxValue)
    {
        for (var row = new ByteReader(value); !row.AtEnd; value = row.Rest)
        {
            var id = (int)ReadTag(ref row, out var shape);
            Skip(ref row, shape);
            if (id > andAbove || columnIds.BinarySearch(id) >= 0)
            {
                output.WriteRaw(value[..^row.Rest.Length]);
            }
        }
    }

    public static void Skip(ref ByteReader row, FieldShape shape)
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
            FieldShape.Null => 0,
            _ => throw new MalformedDataException("A field has an unknown shape."),
        });
    }
}
