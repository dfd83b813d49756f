namespace ClusterDb.Client.Sequences;

/// <summary>
/// What a transaction does to the sequences of one table. Appended elements gather here, so that many small appends become
/// one edit, which is made when anything else touches or reads the row. Except for appending, the caller holds the gate.
/// </summary>
internal sealed class OwnSequences(Footprint whole, TableFootprint table)
{
    private Dictionary<byte[], Dictionary<ColumnSlot, ByteWriter>>? _gathered;

    // Rows that were put so as to keep a stored sequence, whose length is not known until it is read.
    private HashSet<byte[]>? _unmeasured;
    private ClusterDbException? _failure;

    private RowLayout Layout => table.Description.Layout;

    public void Append(byte[] key, ColumnSlot slot, ReadOnlySpan<byte> elements)
    {
        lock (whole.Gate)
        {
            if (table.Deferred.Appends.MightTake(key))
            {
                Postpone(key, slot, elements.ToArray());
                return;
            }

            if (table.Find(key) is { Value: null })
            {
                throw new ClusterDbException(ErrorCode.NotFound, RowEdit.NoRow(table.Description));
            }

            var columns = (_gathered ??= new(KeyComparer.Instance)).GetValueOrDefault(key);
            var gathered = columns?.GetValueOrDefault(slot);
            whole.Grow((long)elements.Length + (gathered is null ? key.Length : 0));
            (gathered ?? ((columns ?? (_gathered[key] = []))[slot] = new())).WriteRaw(elements);
            table.Changes++;
        }
    }

    public void Flush()
    {
        if (_failure is not null)
        {
            throw _failure;
        }

        foreach (var key in _gathered?.Keys.ToArray() ?? [])
        {
            Flush(key);
        }
    }

    /// <summary>Call it before working out a row's new value from the old: writing that would bury what has gathered.</summary>
    public void Flush(byte[] key)
    {
        if (_gathered is null || !_gathered.Remove(key, out var columns))
        {
            return;
        }

        try
        {
            foreach (var (slot, elements) in columns)
            {
                whole.Grow(-((long)key.Length + elements.Length));
                table.Deferred.Edit(key, RowEdit.AppendElements(slot, elements.Span));
            }
        }
        catch (ClusterDbException error)
        {
            // The appends were accepted earlier, so the transaction must not commit without them.
            _failure = error;
            throw;
        }
    }

    /// <summary>
    /// A put takes the place of all that the transaction did to its row. So where it leaves a sequence alone, it must carry
    /// on what the transaction has done to that sequence. Returns the value to put.
    /// </summary>
    public byte[]? Carry(byte[] key, byte[]? value)
    {
        Flush(key);
        if (value is null)
        {
            _unmeasured?.Remove(key);
            return null;
        }

        var own = table.Find(key);
        var before = own?.Value ?? table.Deferred.EditsOf(key).Aggregate(Array.Empty<byte>(), FollowSequences);
        return Layout.RewriteSequences(value, (slot, given) =>
        {
            // Only an edit of this transaction's own row has a tail without replacing.
            var field = given.Replaces || !given.Tail.IsEmpty
                ? given
                : Carry(slot, given, own is { Value: null } ? new() { Replaces = true } : SequenceField.Of(before, slot));
            if (!field.Replaces)
            {
                (_unmeasured ??= new(KeyComparer.Instance)).Add(key);
            }

            return field;
        });
    }

    /// <summary>The rows that were put whose lengths a read must fetch: among some keys, or else in a range.</summary>
    public IEnumerable<byte[]> Unmeasured(byte[][]? keys, KeyRange range) =>
        _unmeasured is null
            ? []
            : (keys ?? _unmeasured.AsEnumerable()).Where(key => range.Contains(key) && _unmeasured.Contains(key));

    /// <summary>Tells a row that was put which sequences it keeps.</summary>
    public void Measure(byte[] key, ReadOnlyMemory<byte> storedRow)
    {
        Flush(key);
        if (_unmeasured?.Contains(key) == true && table.Find(key) is { IsView: false, Value: { } value })
        {
            table.Write(key, Layout.RewriteSequences(value, Measured), mustBeNew: false);
        }

        _unmeasured?.Remove(key);

        SequenceField Measured(ColumnSlot slot, SequenceField field)
        {
            var stored = SequenceField.Of(storedRow.Span, slot);
            return field.Replaces ? field : field.Meets(stored) ? stored with { Tail = field.Tail } : throw Misplaced(slot);
        }
    }

    /// <summary>
    /// A merged row as reads are to see it: with the lengths of the sequences that it keeps from the row before.
    /// </summary>
    public byte[] AfterMerge(byte[]? before, byte[] merged) => Layout.RewriteSequences(
        merged,
        (slot, field) => field.Replaces || SequenceField.Of(before, slot) is not { Replaces: false } kept
            ? field
            : kept with { Tail = field.Tail });

    private static SequenceField Carry(ColumnSlot slot, SequenceField given, SequenceField pending)
    {
        var added = pending.Tail.Length / slot.Column.Elements.Size;
        if (!pending.Replaces)
        {
            // The length that was read may include the transaction's own elements.
            return given with { Tiled = Math.Max(given.Tiled - added, 0), Tail = pending.Tail };
        }

        // A value that cannot be the new sequence asks for the stored one back, and the commit checks that it is that.
        return given.Id.IsNone && given.Tiled <= added ? pending : given;
    }

    private void Postpone(byte[] key, ColumnSlot slot, byte[] elements) =>
        table.Deferred.Appends.Postpone(key, elements.Length, () => Append(key, slot, elements));

    // A merge has carried on what came before it, as a put does.
    private byte[] FollowSequences(byte[] row, byte[] edit) =>
        MergePlan.IsMerge(edit) ? MergePlan.RowOf(edit).ToArray()
        : RowEdit.SequenceOf(Layout, edit, out _) is null ? row
        : RowEdit.Apply(Layout, row, edit)!;

    private ClusterDbException Misplaced(ColumnSlot slot) =>
        new(ErrorCode.SequenceMisplaced, SequenceRows.Misplaced(table.Description, slot));
}
