namespace ClusterDb.Storage.Layout;

/// <summary>
/// One version of a row: a varint of version and flags, then the value. A deleted row stays as a record until the
/// horizon passes it, because older readers and validation must see that it changed.
/// </summary>
internal readonly ref struct RowRecord
{
    private const int FlagBits = 2;
    private const long Deleted = 1;
    private const long First = 2;

    private readonly long _head;

    public RowRecord(ReadOnlySpan<byte> bytes)
    {
        var reader = new ByteReader(bytes);
        _head = reader.ReadNumber();
        Value = reader.Rest;
    }

    public long Version => _head >> FlagBits;

    public bool IsDeleted => (_head & Deleted) != 0;

    /// <summary>Whether the key had no record before this one, so that older readers need not search history.</summary>
    public bool IsFirst => (_head & First) != 0;

    public ReadOnlySpan<byte> Value { get; }

    public static void Write(ByteWriter target, long version, bool deleted, bool first, ReadOnlySpan<byte> value)
    {
        target.WriteNumber((version << FlagBits) | (deleted ? Deleted : 0) | (first ? First : 0));
        target.WriteRaw(value);
    }
}
