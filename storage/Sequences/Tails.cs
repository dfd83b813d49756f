using System.Runtime.CompilerServices;

namespace ClusterDb.Storage.Sequences;

/// <summary>
/// The elements that one commit appends to rows. They join a row once, so many appends cost no more than their size. Until then
/// each row's are a list in a file, linked from the last to the first.
/// </summary>
internal sealed class Tails(ScratchFile file)
{
    /// <summary>The empty list. A list is named by where the elements of its last append start, which is never here.</summary>
    public const long None = 0;

    private readonly Dictionary<int, long> _bytes = [];
    private readonly Dictionary<int, long> _ends = [];
    private readonly ByteWriter _head = new();

    /// <summary>Returns the longer list.</summary>
    public long Add(long list, ColumnSlot slot, ReadOnlySpan<byte> elements)
    {
        file.AppendValue(new Link(list, slot.Id, elements.Length));
        return file.Append(elements);
    }

    /// <summary>
    /// Writes a row with its elements at the end of the file, as <see cref="SequenceRows.RewriteSequences"/> would make it.
    /// </summary>
    public (long Offset, int Length) Join(long list, RowLayout layout, ReadOnlySpan<byte> row)
    {
        _bytes.Clear();
        for (var at = list; at != None && LinkOf(at) is var link; at = link.Previous)
        {
            _bytes[link.ColumnId] = _bytes.GetValueOrDefault(link.ColumnId) + link.Length;
        }

        var start = file.Length;
        foreach (var slot in layout.Sequences)
        {
            file.Append(SequenceRows.TakeField(ref row, slot, out var field));
            WriteField(slot, field, _bytes.GetValueOrDefault(slot.Id));
            _ends[slot.Id] = file.Length;
        }

        file.Append(row);
        for (var at = list; at != None && LinkOf(at) is var link; at = link.Previous)
        {
            file.CopyTo(at, link.Length, file, _ends[link.ColumnId] -= link.Length);
        }

        return (start, (int)(file.Length - start));
    }

    private Link LinkOf(long list) => file.ReadValue<Link>(list - Unsafe.SizeOf<Link>());

    /// <summary>Leaves room at its end for the appended elements.</summary>
    private void WriteField(ColumnSlot slot, SequenceField field, long room)
    {
        if (!field.IsDefault || room > 0)
        {
            _head.Clear();
            _head.WriteNumber(RowFields.Tag(slot.Id, FieldShape.Sized));
            field.WriteHead(_head, room);
            file.Append(_head.Span);
            file.Append(field.Tail);
            file.Reserve(room);
        }
    }

    private readonly record struct Link(long Previous, int ColumnId, int Length);
}
