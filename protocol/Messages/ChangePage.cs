namespace ClusterDb.Protocol.Messages;

/// <summary>Writes and deletions of rows, packed in one buffer.</summary>
internal readonly record struct ChangePage(ReadOnlyMemory<byte> Bytes)
{
    /// <summary>A time of 0 is unknown. A deletion's value is the row as it last was, or nothing.</summary>
    public static void Append(
        ByteWriter page, long version, long utcTicks, bool isDeleted, ReadOnlySpan<byte> key, ReadOnlySpan<byte> value)
    {
        page.WriteNumber(version);
        page.WriteNumber(utcTicks);
        page.WriteNumber(isDeleted ? 1 : 0);
        page.WriteSized(key);
        page.WriteSized(value);
    }

    /// <exception cref="MalformedDataException">The page is bad.</exception>
    public List<Change> Read()
    {
        var changes = new List<Change>();
        for (var reader = new ByteReader(Bytes.Span); !reader.AtEnd;)
        {
            var (version, ticks, isDeleted) = (reader.ReadNumber(), reader.ReadNumber(DateTime.MaxValue.Ticks),
                reader.ReadNumber(max: 1) == 1);
            changes.Add(new Change(version, ticks, isDeleted, ReadSlice(ref reader), ReadSlice(ref reader)));
        }

        return changes;
    }

    private ReadOnlyMemory<byte> ReadSlice(ref ByteReader reader)
    {
        var length = reader.ReadSized().Length;
        return Bytes.Slice(Bytes.Length - reader.Rest.Length - length, length);
    }

    internal readonly record struct Change(
        long Version, long UtcTicks, bool IsDeleted, ReadOnlyMemory<byte> Key, ReadOnlyMemory<byte> Value);
}
