namespace ClusterDb.Model.Sequences;

/// <summary>Works on the sequence fields of encoded rows, and leaves their other fields as they are.</summary>
internal static class SequenceRows
{
    public delegate SequenceField Rewriter(ColumnSlot slot, SequenceField field);

    /// <summary>The size that the row limit applies to.</summary>
    public static int CountedBytes(this RowLayout layout, ReadOnlySpan<byte> row)
    {
        var reader = new ByteReader(row);
        var bytes = row.Length;
        foreach (var slot in layout.Sequences)
        {
            bytes -= RowFields.Seek(ref reader, slot.Id) ? reader.ReadSized().Length : 0;
        }

        return bytes;
    }

    /// <summary>A copy of the row in which each sequence field, present or not, is what the rewriter makes of it.</summary>
    public static byte[] RewriteSequences(this RowLayout layout, ReadOnlySpan<byte> row, Rewriter rewrite)
    {
        var output = new ByteWriter();
        foreach (var slot in layout.Sequences)
        {
            output.WriteRaw(TakeField(ref row, slot, out var given));
            if (rewrite(slot, given) is { IsDefault: false } field)
            {
                output.WriteNumber(RowFields.Tag(slot.Id, FieldShape.Sized));
                field.Write(output);
            }
        }

        output.WriteRaw(row);
        return output.ToArray();
    }

    /// <summary>Takes all up to and with a sequence's field off the front of a row, and returns what came before it.</summary>
    public static ReadOnlySpan<byte> TakeField(scoped ref ReadOnlySpan<byte> row, ColumnSlot slot, out SequenceField field)
    {
        var reader = new ByteReader(row);
        var found = RowFields.Seek(ref reader, slot.Id);
        var before = row[..^(reader.Rest.Length + (found ? RowFields.TagBytes(slot) : 0))];
        field = found ? SequenceField.Read(ref reader) : default;
        row = reader.Rest;
        return before;
    }

    public static string OutOfOrder(ColumnSlot slot) =>
        $"Column '{slot.Column.Name}' is ordered: no element may be NaN, or less than the one before it.";

    public static string Misplaced(TableDescription table, ColumnSlot slot) =>
        $"The value for column '{slot.Column.Name}' of table '{table.Name}' stands for stored elements that this row does not "
        + "have: it was read from elsewhere, or they were since replaced or deleted. Give the elements, or leave the column out.";
}
