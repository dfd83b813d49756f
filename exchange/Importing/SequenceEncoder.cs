namespace ClusterDb.Exchange.Importing;

/// <summary>
/// Takes an array of elements or a <see cref="SequencePart"/>, but not a bare length, which would import nothing.
/// </summary>
internal sealed class SequenceEncoder(ColumnSlot slot) : CellEncoder(slot, isKey: false)
{
    public override bool TryWriteText(ByteWriter target, ReadOnlySpan<char> text) => text.TrimStart() is ['[', ..]
        ? base.TryWriteText(target, text)
        : SequencePart.Parse(Slot.Column, text.ToString()) is { } part && TryWrite(target, part);

    public override bool TryWrite(ByteWriter target, object value)
    {
        if (value is not SequencePart part)
        {
            return base.TryWrite(target, value);
        }

        target.WriteNumber(RowFields.Tag(Slot.Id, FieldShape.Sized));
        new SequenceField { Tiled = part.From, Tail = Slot.Column.SequenceCodec.ToRaw(part.Elements) }.Write(target);
        return true;
    }
}
