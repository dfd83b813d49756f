namespace ClusterDb.Exchange.Importing;

/// <summary>
/// Cuts the records of a table with sequences into a put and appends that each fit a command, so that a sequence may be longer
/// than a transaction. It also checks that a record with a <see cref="SequencePart"/> goes on exactly where the last one ended.
/// </summary>
internal sealed class SequencePieces(RowLayout layout)
{
    private const int PieceBytes = 60 * 1024;

    private readonly long[] _lengths = new long[layout.Sequences.Length];
    private readonly byte[][] _lasts = new byte[layout.Sequences.Length][];
    private readonly Queue<byte[]> _edits = [];
    private byte[]? _others;

    /// <summary>Takes a record, and returns the row to put, or null if it only goes on with the last.</summary>
    /// <param name="line">Where the record is.</param>
    /// <param name="key">Its key in the file.</param>
    /// <param name="value">Its other columns.</param>
    /// <param name="mayCut">Whether appends can name the row, so that its put need not hold all of its elements.</param>
    public byte[]? Take(long line, ReadOnlySpan<byte> key, ReadOnlySpan<byte> value, bool mayCut)
    {
        var continues = false;
        byte[] others = [.. key, .. layout.RewriteSequences(value, (_, field) =>
        {
            continues |= field.Tiled > 0;
            return default;
        })];
        if (continues && !others.AsSpan().SequenceEqual(_others))
        {
            throw ImportErrors.Malformed(
                line, "The row goes on with a sequence, but its other columns are not those of the row before.");
        }

        _others = others;
        var room = continues ? 0 : mayCut ? PieceBytes : int.MaxValue;
        var put = layout.RewriteSequences(value, (slot, field) =>
        {
            var (place, size) = (layout.PlaceOfSequence(slot), slot.Column.Elements.Size);
            var before = continues ? _lengths[place] : 0;
            if (continues && (field.Replaces || field.Tiled > 0) && field.Tiled != before)
            {
                throw ImportErrors.Malformed(
                    line, $"Column '{slot.Column.Name}' goes on from position {field.Tiled}, but has {before} elements so far.");
            }

            // The commit would refuse it too, but could not name the line.
            if (slot.Column.IsOrdered && !field.Tail.IsEmpty)
            {
                _lasts[place] = slot.Column.Elements.AreInOrder(before > 0 ? _lasts[place] : default, field.Tail)
                    ? field.Tail[^size..].ToArray()
                    : throw ImportErrors.At(ErrorCode.SequenceOutOfOrder, line, SequenceRows.OutOfOrder(slot));
            }

            _lengths[place] = before + (field.Tail.Length / size);
            var kept = Math.Min(field.Tail.Length, room / size * size);
            room -= kept;
            for (var rest = field.Tail[kept..]; !rest.IsEmpty; rest = rest[Math.Min(rest.Length, PieceBytes)..])
            {
                _edits.Enqueue(RowEdit.AppendElements(slot, rest[..Math.Min(rest.Length, PieceBytes)]));
            }

            return field with { Tail = field.Tail[..kept] };
        });
        return continues ? null : put;
    }

    /// <summary>The next append of the record, or null.</summary>
    public byte[]? Next() => _edits.TryDequeue(out var edit) ? edit : null;
}
