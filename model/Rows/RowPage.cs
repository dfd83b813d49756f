namespace ClusterDb.Model.Rows;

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
        // Offsets and not slices: this lives on the heap, where storing a reference costs more than parsing a row.
        private int _keyEnd;
        private int _keyLength;
        private int _valueEnd;
        private int _valueLength;
        private long _version;

        public readonly Entry Current =>
            new(bytes.Slice(_keyEnd - _keyLength, _keyLength), _version, bytes.Slice(_valueEnd - _valueLength, _valueLength));

        public bool MoveNext()
        {
            if (_valueEnd == bytes.Length)
            {
                return false;
            }

            var reader = new ByteReader(bytes.Span[_valueEnd..]);
            _keyLength = reader.ReadSized().Length;
            _keyEnd = bytes.Length - reader.Rest.Length;
            _version = reader.ReadNumber();
            _valueLength = reader.ReadSized().Length;
            _valueEnd = bytes.Length - reader.Rest.Length;
            return true;
        }
    }
}
