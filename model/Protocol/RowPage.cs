namespace ClusterDb.Model;

/// <summary>Rows packed in one buffer, so that a scan allocates and serializes by the page and not by the row.</summary>
internal readonly record struct RowPage(ReadOnlyMemory<byte> Bytes)
{
    public static void Append(ByteWriter page, ReadOnlySpan<byte> key, long version, ReadOnlySpan<byte> value)
    {
        page.WriteSized(key);
        page.WriteNumber(version);
        page.WriteSized(value);
    }

    /// <summary>The same rows with only some of their columns, or with null all.</summary>
    public RowPage Project(int[]? columnIds)
    {
        if (columnIds is null)
        {
            return this;
        }

        ByteWriter page = new(), value = new();
        foreach (var row in this)
        {
            value.Clear();
            RowFields.Copy(row.Value.Span, columnIds, value);
            Append(page, row.Key.Span, row.Version, value.Span);
        }

        return new(page.Memory);
    }

    public Enumerator GetEnumerator() => new(Bytes);

    internal readonly record struct Entry(ReadOnlyMemory<byte> Key, long Version, ReadOnlyMemory<byte> Value);

    /// <summary>May be held across an await. Throws <see cref="MalformedDataException"/> on a bad page.</summary>
    internal struct Enumerator(ReadOnlyMemory<byte> bytes)
    {
        private ReadOnlyMemory<byte> _rest = bytes;

        public Entry Current { get; private set; }

        public bool MoveNext()
        {
            if (_rest.IsEmpty)
            {
                return false;
            }

            var reader = new ByteReader(_rest.Span);
            Current = new Entry(ReadSlice(ref reader), reader.ReadNumber(), ReadSlice(ref reader));
            _rest = _rest[^reader.Rest.Length..];
            return true;
        }

        private readonly ReadOnlyMemory<byte> ReadSlice(ref ByteReader reader)
        {
            var length = reader.ReadSized().Length;
            return _rest.Slice(_rest.Length - reader.Rest.Length - length, length);
        }
    }
}
