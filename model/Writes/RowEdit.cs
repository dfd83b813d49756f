using System.Globalization;

namespace ClusterDb.Model.Writes;

/// <summary>
/// An addition to one column of a row: the column's id, and a number to add or bytes to append. Replicas apply it at the
/// commit, and the SDK applies it with this same code to show a transaction its own writes.
/// </summary>
internal static class RowEdit
{
    private static readonly ValueCodec Exact = ValueCodec.For(ColumnType.Decimal);
    private static readonly ValueCodec Floating = ValueCodec.For(ColumnType.Float64);
    private static readonly ValueCodec<byte[]> Bytes = (ValueCodec<byte[]>)ValueCodec.For(ColumnType.Bytes);

    public static byte[] Increment(TableDescription table, string column, object amount)
    {
        var slot = SlotOf(table, column);
        var codec = IsText(slot) || slot.Column.IsSequence || OperandOf(slot) is not { } known
            ? throw Misuse(slot, "is no number, so it cannot be incremented")
            : known;
        var operand = new Column(slot.Column.Name, codec.Type).FromClr(amount)!;
        return Fits(slot, operand)
            ? Encode(slot, codec, operand)
            : throw Misuse(slot, $"can be incremented only by a {(codec == Floating ? "finite" : "whole")} number");
    }

    public static byte[] Append(TableDescription table, string column, object suffix)
    {
        var slot = SlotOf(table, column);
        return IsText(slot)
            ? Encode(slot, slot.Codec, (slot.Column with { IsNullable = false }).FromClr(suffix)!)
            : throw Misuse(slot, "holds neither a string nor bytes, so nothing can be appended to it");
    }

    /// <summary>An edit that adds raw elements to a sequence.</summary>
    public static byte[] AppendElements(ColumnSlot slot, ReadOnlySpan<byte> elements)
    {
        var edit = new ByteWriter(elements.Length + 32);
        edit.WriteNumber(RowFields.Tag(slot.Id, FieldShape.Sized));
        new SequenceField { Tail = elements }.Write(edit);
        return edit.ToArray();
    }

    /// <summary>Throws <see cref="MalformedDataException"/> unless the edit can be applied to rows of this layout.</summary>
    public static void Check(RowLayout layout, ReadOnlySpan<byte> edit)
    {
        var reader = new ByteReader(edit);
        var slot = ReadSlot(layout, ref reader);
        if (slot.Column.IsSequence)
        {
            slot.Codec.CheckValue(ref reader);
        }
        else if (!Fits(slot, OperandOf(slot)!.ReadBoxedValue(ref reader)))
        {
            throw new MalformedDataException($"An edit does not fit column '{slot.Column.Name}'.");
        }

        reader.ExpectEnd();
    }

    /// <summary>
    /// Returns the edited row, or null if the sum does not fit. A null in the column counts as zero or as empty.
    /// </summary>
    public static byte[]? Apply(RowLayout layout, ReadOnlySpan<byte> row, ReadOnlySpan<byte> edit)
    {
        ByteReader operand = new(edit), fields = new(row);
        var slot = ReadSlot(layout, ref operand);
        var before = RowFields.Seek(ref fields, slot.Id) ? fields.Rest.Length + RowFields.TagBytes(slot) : fields.Rest.Length;
        fields = new(row[^before..]);
        var found = slot.Find(ref fields, out var value);
        var edited = new ByteWriter(row.Length + edit.Length + 32);
        edited.WriteRaw(row[..^before]);
        if (slot.Column.IsSequence)
        {
            edited.WriteNumber(RowFields.Tag(slot.Id, FieldShape.Sized));
            (found ? SequenceField.Read(ref value) : default).Write(edited, SequenceField.Read(ref operand).Tail);
        }
        else if (IsText(slot))
        {
            var start = found ? value.ReadSized() : default;
            Bytes.WriteField(edited, slot.Id, [.. start, .. operand.ReadSized()]);
        }
        else if (Add(
            slot, found ? slot.Codec.ReadBoxedValue(ref value) : 0, OperandOf(slot)!.ReadBoxedValue(ref operand)) is { } sum)
        {
            slot.Codec.WriteBoxedField(edited, slot.Id, sum);
        }
        else
        {
            return null;
        }

        edited.WriteRaw(fields.Rest);
        return edited.ToArray();
    }

    /// <summary>The sequence that an edit appends to, with the elements; or null for any other edit.</summary>
    public static ColumnSlot? SequenceOf(RowLayout layout, ReadOnlySpan<byte> edit, out ReadOnlySpan<byte> elements)
    {
        var reader = new ByteReader(edit);
        var slot = !MergePlan.IsMerge(edit) && ReadSlot(layout, ref reader) is { Column.IsSequence: true } found ? found : null;
        elements = slot is null ? default : SequenceField.Read(ref reader).Tail;
        return slot;
    }

    public static string NoRow(TableDescription table) =>
        $"Table '{table.Name}' has no row with the key to increment or append to.";

    public static string Overflow(TableDescription table, ReadOnlySpan<byte> edit)
    {
        var reader = new ByteReader(edit);
        return $"The sum does not fit column {ReadSlot(table.Layout, ref reader).Column} of table '{table.Name}'.";
    }

    private static object? Add(ColumnSlot slot, object stored, object amount)
    {
        // The bits of a NaN that arithmetic yields differ between processors, so none is ever stored.
        if (amount is double step)
        {
            var sum = Convert.ToDouble(stored, CultureInfo.InvariantCulture) + step;
            return double.IsFinite(sum) ? slot.Codec.Convert(sum) : null;
        }

        try
        {
            var (x, y) = (Convert.ToDecimal(stored, CultureInfo.InvariantCulture), (decimal)amount);
            var sum = x + y;
            return sum - x != y || sum - y != x ? null : slot.Codec == Exact ? sum : slot.Codec.Parse(Exact.Format(sum));
        }
        catch (OverflowException)
        {
            return null;
        }
    }

    private static bool IsText(ColumnSlot slot) => slot.Column.Type is ColumnType.String or ColumnType.Bytes;

    // A decimal holds every step of every integer type, in either direction.
    private static ValueCodec? OperandOf(ColumnSlot slot) => slot.Column.Type switch
    {
        _ when slot.Column.IsSequence => slot.Codec,
        ColumnType.String or ColumnType.Bytes => slot.Codec,
        ColumnType.Float32 or ColumnType.Float64 => Floating,
        ColumnType.Decimal or (>= ColumnType.Int8 and <= ColumnType.UInt64) => Exact,
        _ => null,
    };

    private static bool Fits(ColumnSlot slot, object operand) => operand switch
    {
        double step => double.IsFinite(step),
        decimal step => slot.Codec == Exact || decimal.IsInteger(step),
        _ => true,
    };

    private static byte[] Encode(ColumnSlot slot, ValueCodec codec, object operand)
    {
        var edit = new ByteWriter();
        codec.WriteBoxedField(edit, slot.Id, operand);
        return edit.ToArray();
    }

    private static ColumnSlot ReadSlot(RowLayout layout, ref ByteReader edit)
    {
        var tag = edit.ReadNumber();
        return Array.Find(layout.Fields, slot => OperandOf(slot) is { } codec && RowFields.Tag(slot.Id, codec.Shape) == tag)
            ?? throw new MalformedDataException("An edit names no column that it could change.");
    }

    public static ColumnSlot SlotOf(TableDescription table, string column)
    {
        // A record's property finds its column whatever the case, so its name must too.
        var names = table.Schema.ColumnNames;
        var position = table.Schema.PositionOf(
            names.Contains(column)
                ? column
                : Array.Find(names, name => name.Equals(column, StringComparison.OrdinalIgnoreCase)) ?? column);
        return Array.Find(table.Layout.Fields, slot => slot.Position == position)
            ?? throw new ClusterDbException(
                ErrorCode.InvalidValue, $"Column '{column}' is part of the key, so it cannot be changed.");
    }

    public static ClusterDbException Misuse(ColumnSlot slot, string why) =>
        new(ErrorCode.InvalidValue, $"Column '{slot.Column.Name}' ({slot.Column.TypeName}) {why}.");
}
