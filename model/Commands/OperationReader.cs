namespace ClusterDb.Model;

/// <summary>Walks the body that a <see cref="CommitBuilder"/> wrote, without copying.</summary>
internal ref struct OperationReader(ReadOnlySpan<byte> body)
{
    private ByteReader _reader = new(body);

    public OperationKind Kind { get; private set; }

    public TableRef Table { get; private set; }

    /// <summary>The key, or the start of a range.</summary>
    public ReadOnlySpan<byte> Key { get; private set; }

    /// <summary>The row of a put, or the end of a range.</summary>
    public ReadOnlySpan<byte> Value { get; private set; }

    public bool MoveNext()
    {
        if (_reader.AtEnd)
        {
            return false;
        }

        Kind = (OperationKind)_reader.ReadByte();
        if (Kind == OperationKind.UseTable)
        {
            Table = new TableRef(_reader.ReadCount(), _reader.ReadCount());
            return true;
        }

        if (Kind is < OperationKind.ReadKey or > OperationKind.Delete || Table.Id == 0)
        {
            throw new MalformedDataException("An operation is unknown, or names no table.");
        }

        Key = _reader.ReadSized();
        Value = Kind is OperationKind.Put or OperationKind.ReadRange ? _reader.ReadSized() : default;
        return true;
    }
}
