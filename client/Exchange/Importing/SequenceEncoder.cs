using ClusterDb.Model;

namespace ClusterDb.Client;

/// <summary>
/// Takes an array of elements or a <see cref="SequencePart"/>, but not a bare length, which would import nothing.
/// </summary>
internal sealed class SequenceEncoder(ColumnSlot slot) : CellEncoder(slot, isKey: false)
{
    public override bool TryWriteText(ByteWriter target, ReadOnlySpan<char> text)
    {
        if (text.TrimStart() is ['[', ..])
        {
            return base.TryWriteText(target, text);
        }

        if (SequencePart.Parse(Slot.Column, text.ToString()) is not { } part)
        {
            return false;
        }

        target.WriteNumber(RowFields.Tag(Slot.Id, FieldShape.Sized));
        new SequenceField { Tiled = part.From, Tail = Slot.Column.SequenceCodec.ToRaw(part.Elements) }.Write(target);
        return true;
    }
}
