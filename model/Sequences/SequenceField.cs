namespace ClusterDb.Model.Sequences;

/// <summary>
/// Names the tiles of one sequence: the version that stored its first element, and which of that version's new sequences it
/// was. An empty sequence has the default.
/// </summary>
internal readonly record struct SequenceId(long Version, int Ordinal)
{
    public bool IsNone => Version == 0;

    public static SequenceId Read(ref ByteReader reader) => new(reader.ReadNumber(), reader.ReadCount());

    public void Write(ByteWriter target)
    {
        target.WriteNumber(Version);
        target.WriteNumber(Ordinal);
    }
}

/// <summary>
/// A sequence column in a row: what is in tiles, and then a tail of raw elements. A stored row has no tail, because a commit
/// moves it to the tiles. In a write, the first part says what the writer expects to find, and the tail goes after whatever
/// is there. A missing field is the default: an empty sequence in a stored row, and no change in a write.
/// </summary>
internal readonly ref struct SequenceField
{
    /// <summary>Whether the tail takes the place of what is stored.</summary>
    public bool Replaces { get; init; }

    public SequenceId Id { get; init; }

    /// <summary>How many elements are in tiles.</summary>
    public long Tiled { get; init; }

    public ReadOnlySpan<byte> Tail { get; init; }

    public bool IsDefault => !Replaces && Tiled == 0 && Id == default && Tail.IsEmpty;

    public static SequenceField Read(scoped ref ByteReader row)
    {
        var field = new ByteReader(row.ReadSized());
        return field.ReadNumber(max: 1) == 1
            ? new() { Replaces = true, Tail = field.Rest }
            : new() { Id = SequenceId.Read(ref field), Tiled = field.ReadNumber(Tiles.MaxLength), Tail = field.Rest };
    }

    /// <summary>Finds a column's field. Ask for columns in the order of their ids.</summary>
    public static SequenceField Seek(scoped ref ByteReader row, ColumnSlot slot) =>
        RowFields.Seek(ref row, slot.Id) ? Read(ref row) : default;

    public static SequenceField Of(ReadOnlySpan<byte> row, ColumnSlot slot)
    {
        var reader = new ByteReader(row);
        return Seek(ref reader, slot);
    }

    public long LengthOf(Elements elements) => Tiled + (Tail.Length / elements.Size);

    /// <summary>Whether a write can mean this stored sequence. Sequences only grow, so a longer one is still the same.</summary>
    public bool Meets(SequenceField stored) => Replaces || ((Id.IsNone || Id == stored.Id) && Tiled <= stored.Tiled);

    /// <summary>Writes the field without its tag, with more elements after its own.</summary>
    public void Write(ByteWriter row, ReadOnlySpan<byte> more = default)
    {
        WriteHead(row, more.Length);
        row.WriteRaw(Tail);
        row.WriteRaw(more);
    }

    /// <summary>Writes what goes between the tag and the tail, for a field with so many more bytes of elements.</summary>
    public void WriteHead(ByteWriter row, long moreBytes)
    {
        var head = new ByteWriter(32);
        head.WriteNumber(Replaces ? 1 : 0);
        if (!Replaces)
        {
            Id.Write(head);
            head.WriteNumber(Tiled);
        }

        row.WriteNumber(head.Length + Tail.Length + moreBytes);
        row.WriteRaw(head.Span);
    }
}
