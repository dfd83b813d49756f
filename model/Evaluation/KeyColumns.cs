namespace ClusterDb.Model.Evaluation;

/// <summary>Moves columns between vectors and the keys of rows or the entries of indexes.</summary>
internal static class KeyColumns
{
    /// <summary>Sets one row of a vector to the column at <paramref name="place"/> among the <paramref name="slots"/>.</summary>
    public static void Read(ColumnSlot[] slots, int place, ReadOnlySpan<byte> key, ValueVector values, int row)
    {
        var reader = new ByteReader(key);
        for (var i = 0; i < place; i++)
        {
            if (IsPresent(slots[i], ref reader))
            {
                slots[i].Codec.CheckKey(ref reader);
            }
        }

        if (IsPresent(slots[place], ref reader))
        {
            values.Form.ReadKey(values, row, ref reader);
        }
        else
        {
            values.SetNull(row);
        }
    }

    /// <summary>Replaces what a writer holds by the key that one row of some vectors makes.</summary>
    public static void Write(ColumnSlot[] slots, ValueVector[] values, int row, ByteWriter key)
    {
        key.Clear();
        for (var i = 0; i < slots.Length; i++)
        {
            if (slots[i].Column.IsNullable)
            {
                values[i].WriteKey(row, key);
            }
            else
            {
                values[i].Form.WriteKey(values[i], row, key);
            }
        }
    }

    /// <summary>
    /// Whether a bound has each of a table's key columns and no more, so that no key is longer and starts with it.
    /// </summary>
    public static bool IsWhole(ColumnSlot[] slots, ReadOnlySpan<byte> bound)
    {
        foreach (var slot in slots)
        {
            var length = ValuePoints.KeyLength(slot.Column.Type, bound);
            if (length < 0)
            {
                return false;
            }

            bound = bound[length..];
        }

        return bound.IsEmpty;
    }

    private static bool IsPresent(ColumnSlot slot, ref ByteReader key) =>
        !slot.Column.IsNullable || key.ReadByte() != ValueSets.NullMarker;
}
