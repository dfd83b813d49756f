namespace ClusterDb.Client.Sequences;

/// <summary>
/// A sequence that was read stands for its row's elements by their id, which the commit checks. One that is empty or not yet
/// committed has no id, so in another row it would pass for that row's own, and leave it as it is. Such a sequence is therefore
/// marked with a hash of its row and column when it is read. The mark takes the place of the id's ordinal, and is never sent.
/// </summary>
internal static class SequenceOrigins
{
    public static byte[] Mark(TableDescription table, ReadOnlySpan<byte> key, ReadOnlySpan<byte> row)
    {
        var hash = Outcome.HashOfRow(table.Id, key);
        return table.Layout.RewriteSequences(row, (slot, field) => !field.Id.IsNone ? field
            : new() { Id = MarkOf(hash, slot), Tiled = field.LengthOf(slot.Column.Elements) });
    }

    /// <summary>Removes the marks from a row to put. An empty sequence from elsewhere is copied, any other refused.</summary>
    public static void Resolve(TableDescription table, ReadOnlySpan<byte> key, ByteWriter row)
    {
        if (!HasMarks(table.Layout, row.Span))
        {
            return;
        }

        var hash = Outcome.HashOfRow(table.Id, key);
        var resolved = table.Layout.RewriteSequences(row.Span, (slot, field) => !IsMark(field.Id) ? field
            : field.Id == MarkOf(hash, slot) ? field with { Id = default }
            : field.Tiled == 0 ? new() { Replaces = true }
            : throw new ClusterDbException(ErrorCode.SequenceMisplaced, SequenceRows.Misplaced(table, slot)));
        row.Clear();
        row.WriteRaw(resolved);
    }

    private static bool IsMark(SequenceId id) => id.IsNone && id != default;

    private static SequenceId MarkOf(uint rowHash, ColumnSlot slot) =>
        new(Version: 0, Math.Max((int)((rowHash + (uint)slot.Id) & int.MaxValue), 1));

    // Elements can be many megabytes, and a row that brings only elements is not copied.
    private static bool HasMarks(RowLayout layout, ReadOnlySpan<byte> row)
    {
        var reader = new ByteReader(row);
        foreach (var slot in layout.Sequences)
        {
            if (IsMark(SequenceField.Seek(ref reader, slot).Id))
            {
                return true;
            }
        }

        return false;
    }
}
