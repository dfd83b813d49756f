namespace ClusterDb.Storage.Applying.Resolving;

/// <summary>What a commit has made of each row of one table so far, in the order in which it first wrote them.</summary>
internal sealed class FinalRows
{
    private const int Deleted = -1;

    private readonly ScratchMap<Row> _rows;
    private readonly ScratchFile _values;
    private readonly Scratch _scratch;
    private readonly Tails _tails;
    private readonly ByteWriter _head = new();

    public FinalRows(Scratch scratch)
    {
        (_scratch, _rows, _values) = (scratch, new(scratch), scratch.NewFile());
        _tails = new Tails(_values);
    }

    public bool IsEmpty => _rows.IsEmpty;

    public long? Find(ReadOnlySpan<byte> key) => _rows.Find(key);

    /// <summary>Gives the key at a place, the first being 0, and moves on. The key lasts until the next look-up.</summary>
    public bool TryRead(ref long place, out ReadOnlySpan<byte> key) => _rows.TryRead(ref place, out key, out _);

    /// <summary>The place of a row. Unless it is known already, the caller must go on to give it a value.</summary>
    public long Locate(ReadOnlySpan<byte> key, out bool known) => _rows.Locate(key, out known);

    public void Delete(ReadOnlySpan<byte> key) => _rows[Locate(key, out _)] = new(0, Deleted, Tails.None);

    public void Put(ReadOnlySpan<byte> key, ReadOnlySpan<byte> value) =>
        _rows[Locate(key, out _)] = new(_values.Append(value), value.Length, Tails.None);

    /// <summary>Changes a row's value, and keeps the elements that were appended to it.</summary>
    public void Change(long place, ReadOnlySpan<byte> value) =>
        _rows[place] = _rows[place] with { Offset = _values.Append(value), Length = value.Length };

    /// <summary>The length of a row without those elements, or null if it was deleted.</summary>
    public int? LengthOf(long place) => _rows[place].Length is var length and not Deleted ? length : null;

    public byte[] ValueOf(long place)
    {
        var row = _rows[place];
        var value = GC.AllocateUninitializedArray<byte>(row.Length);
        _values.Read(row.Offset, value);
        return value;
    }

    /// <summary>Returns whether these are the row's first elements.</summary>
    public bool Append(long place, ColumnSlot sequence, ReadOnlySpan<byte> elements)
    {
        var row = _rows[place];
        _rows[place] = row with { LastTail = _tails.Add(row.LastTail, sequence, elements) };
        return row.LastTail == Tails.None;
    }

    /// <summary>Adds a put or a delete of each row to a body.</summary>
    public void WriteTo(ScratchFile body, RowLayout layout)
    {
        for (long place = 0; _rows.TryRead(ref place, out var key, out var row);)
        {
            _head.Clear();
            _head.WriteByte((byte)(row.Length == Deleted ? OperationKind.Delete : OperationKind.Put));
            _head.WriteSized(key);
            if (row.Length == Deleted)
            {
                body.Append(_head.Span);
                continue;
            }

            var (offset, length) = row.LastTail == Tails.None
                ? (row.Offset, row.Length)
                : _tails.Join(row.LastTail, layout, _scratch.Load(_values, row.Offset, row.Length).Span);
            _head.WriteNumber(length);
            body.Append(_head.Span);
            _values.CopyTo(offset, length, body, body.Reserve(length));
        }
    }

    public void Clear()
    {
        _rows.Clear();
        _values.Clear();
    }

    private readonly record struct Row(long Offset, int Length, long LastTail);
}
