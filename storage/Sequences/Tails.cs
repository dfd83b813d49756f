using ClusterDb.Model;

namespace ClusterDb.Storage;

/// <summary>
/// The elements that one commit appends to one row. They join it once, so many appends cost no more than their size.
/// </summary>
internal sealed class Tails
{
    private readonly Dictionary<int, ByteWriter> _byColumn = [];

    public void Add(ColumnSlot slot, ReadOnlySpan<byte> elements) =>
        (_byColumn.GetValueOrDefault(slot.Id) ?? (_byColumn[slot.Id] = new(elements.Length))).WriteRaw(elements);

    public byte[] AppendTo(RowLayout layout, ReadOnlySpan<byte> row) => layout.RewriteSequences(
        row,
        (slot, field) =>
            _byColumn.TryGetValue(slot.Id, out var added) ? field with { Tail = (byte[])[.. field.Tail, .. added.Span] } : field);
}
