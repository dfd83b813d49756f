using System.Numerics;

namespace ClusterDb.Model.Vectors;

/// <summary>A bit for each row of a batch. The bits behind the last row are always clear.</summary>
internal sealed class RowMask(int count)
{
    public int Count => count;

    public ulong[] Bits { get; } = new ulong[(count + 63) / 64];

    public bool IsEmpty => !Bits.AsSpan().ContainsAnyExcept(0UL);

    public bool this[int row] => ((Bits[row >> 6] >> row) & 1) != 0;

    public void Set(int row) => Bits[row >> 6] |= 1UL << row;

    public void Set(int row, bool value) => Bits[row >> 6] = (Bits[row >> 6] & ~(1UL << row)) | ((value ? 1UL : 0) << row);

    public int CountSet()
    {
        var set = 0;
        foreach (var word in Bits)
        {
            set += BitOperations.PopCount(word);
        }

        return set;
    }

    /// <summary>The rows that are set, in order.</summary>
    public ReadOnlyMemory<int> Rows(Workspace workspace)
    {
        var (rows, found) = (workspace.RentRows(CountSet()), 0);
        var target = rows.Span;
        for (var at = 0; at < Bits.Length; at++)
        {
            for (var word = Bits[at]; word != 0; word &= word - 1)
            {
                target[found++] = (at << 6) + BitOperations.TrailingZeroCount(word);
            }
        }

        return rows;
    }

    /// <summary>Changes this mask, as the methods below do, and returns it.</summary>
    public RowMask Invert()
    {
        foreach (ref var word in Bits.AsSpan())
        {
            word = ~word;
        }

        if (count % 64 != 0)
        {
            Bits[^1] &= (1UL << count) - 1;
        }

        return this;
    }

    /// <summary>Keeps only the rows whose bit in another mask has a value.</summary>
    public RowMask KeepWhere(RowMask other, bool value)
    {
        var flip = value ? 0 : ulong.MaxValue;
        for (var at = 0; at < Bits.Length; at++)
        {
            Bits[at] &= other.Bits[at] ^ flip;
        }

        return this;
    }

    public RowMask Add(RowMask? other)
    {
        for (var at = 0; at < other?.Bits.Length; at++)
        {
            Bits[at] |= other.Bits[at];
        }

        return this;
    }
}
