using System.Diagnostics.CodeAnalysis;

namespace ClusterDb.Model.Queries.Filters;

/// <summary>Lists the values in a set, where they are few. Behind one value, an index is ordered by its next column.</summary>
internal static class ValuePoints
{
    // A range of whole numbers is worth a seek for each only while it is short.
    private const int MaxInOneRange = 64;

    private static readonly KeyRange Bools = ValueSets.NotNull with { To = new byte[] { ValueSets.ValueMarker, 2 } };

    private static readonly int[] Widths = [.. ValueCodec.All.TakeWhile(codec => codec is not JsonCodec).Select(WidthOf)];

    /// <summary>The encoded values, or null if they are more than <paramref name="max"/> or cannot be listed.</summary>
    public static List<ReadOnlyMemory<byte>>? Of(Column column, KeySet values, int max)
    {
        if (values.Ranges.Count > max + 1L || !column.IsComparable)
        {
            return null;
        }

        List<ReadOnlyMemory<byte>> points =
            column.IsNullable && values.Contains(ValueSets.Null.From.Span) ? [ValueSets.Null.From] : [];
        var width = Widths[(int)column.Type];
        foreach (var (from, to) in values.Within(column.Type == ColumnType.Bool ? Bools : ValueSets.NotNull).Ranges)
        {
            var isWhole = width > 0 ? from.Length == 1 + width : from.Span is [.., 0, 1];
            if (isWhole && to.Span.SequenceEqual(KeyRange.PrefixEnd(from.Span)))
            {
                points.Add(from);
            }
            else if (column.Type > ColumnType.UInt64 || !TryCount(from.Span, to.Span, width, points) || points.Count > max)
            {
                return null;
            }
        }

        return points.Count <= max ? points : null;
    }

    /// <summary>The length of the key of one value that some bytes start with, or -1 if they end before it does.</summary>
    public static int KeyLength(ColumnType type, ReadOnlySpan<byte> bytes) => Widths[(int)type] is > 0 and var width
        ? width <= bytes.Length ? width : -1
        : bytes.IndexOf((ReadOnlySpan<byte>)[0, 1]) is >= 0 and var end ? end + 2 : -1;

    private static bool TryCount(ReadOnlySpan<byte> from, ReadOnlySpan<byte> to, int width, List<ReadOnlyMemory<byte>> points)
    {
        for (var count = 0; count <= MaxInOneRange; count++)
        {
            var point = new byte[1 + width];
            from[..Math.Min(from.Length, point.Length)].CopyTo(point);
            if (point.AsSpan().SequenceCompareTo(to) >= 0)
            {
                return true;
            }

            points.Add(point);
            from = KeyRange.PrefixEnd(point);
        }

        return false;
    }

    /// <summary>The length of all keys of a type, or 0 if each has an end mark instead.</summary>
    [UnconditionalSuppressMessage("Trimming", "IL2072", Justification = "The default of a struct needs no constructor.")]
    private static int WidthOf(ValueCodec codec)
    {
        var key = new ByteWriter();
        if (codec.ClrType.IsValueType)
        {
            codec.WriteBoxedKey(key, Activator.CreateInstance(codec.ClrType)!);
        }

        return key.Length;
    }
}
