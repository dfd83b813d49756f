namespace ClusterDb.Model.Evaluation;

/// <summary>Reads single columns out of the key of a row or the entry of an index.</summary>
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

    private static bool IsPresent(ColumnSlot slot, ref ByteReader key) =>
        !slot.Column.IsNullable || key.ReadByte() != ValueSets.NullMarker;
}
