namespace ClusterDb.Model.Evaluation;

/// <summary>Stored rows that are gathered for a <see cref="RowBatch"/>.</summary>
/// <param name="capacity">The bytes that it has room for at first.</param>
/// <param name="rows">How many rows are expected. The first of them is taken as a measure of the others.</param>
internal sealed class RowBuffer(int capacity = 256, int rows = 0)
{
    private const int MaxGuessedBytes = 64 * 1024;

    private readonly ByteWriter _bytes = new(capacity);
    private readonly List<(int Start, int KeyLength, int ValueLength, long Version)> _rows = new(rows);

    public int Count => _rows.Count;

    public int Bytes => _bytes.Length;

    /// <summary>Whether it has as many rows as a batch should, or as many bytes as are worth working on together.</summary>
    public bool IsFull => Count >= Batch.MaxRows || Bytes >= 256 * 1024;

    /// <summary>The array in which keys and values lie.</summary>
    public byte[] Data => _bytes.Buffer;

    public void Add(ReadOnlySpan<byte> key, long version, ReadOnlySpan<byte> value)
    {
        _rows.Add((_bytes.Length, key.Length, value.Length, version));
        _bytes.WriteRaw(key);
        _bytes.WriteRaw(value);
        MakeRoomForOthers();
    }

    /// <summary>
    /// Adds one row of some vectors as fields, as <see cref="FieldsBatch.Write"/> does, and returns their length.
    /// </summary>
    public int Add(ReadOnlySpan<byte> key, long version, ValueVector[] values, int row)
    {
        var start = _bytes.Length;
        _bytes.WriteRaw(key);
        FieldsBatch.Append(_bytes, values, row);
        _rows.Add((start, key.Length, _bytes.Length - start - key.Length, version));
        MakeRoomForOthers();
        return _rows[^1].ValueLength;
    }

    public ArraySegment<byte> Key(int row) => new(Data, _rows[row].Start, _rows[row].KeyLength);

    public ArraySegment<byte> Value(int row) => new(Data, _rows[row].Start + _rows[row].KeyLength, _rows[row].ValueLength);

    public long Version(int row) => _rows[row].Version;

    /// <summary>Empties it for reuse. No batch or vector that was made of it may be used again.</summary>
    public void Clear(int keepBytes = 1024 * 1024)
    {
        _bytes.Clear(keepBytes);
        _rows.Clear();
    }

    private void MakeRoomForOthers()
    {
        if (Count == 1 && rows > 1)
        {
            _bytes.GetSpan((int)Math.Min((long)rows * Bytes, MaxGuessedBytes));
        }
    }
}
