namespace ClusterDb.Protocol.Commands;

/// <summary>Walks the body that a <see cref="CommitBuilder"/> wrote, without copying.</summary>
/// <param name="body">The body, or as much of it as is at hand.</param>
/// <param name="source">Has the rest, if there is more.</param>
internal ref struct OperationReader(ReadOnlySpan<byte> body, IOperationSource? source = null)
{
    private long _length = body.Length;
    private ByteReader _reader = new(body);
    private ReadOnlySpan<byte> _start;

    /// <summary>Whether the operations of cluster version 2 are unknown to it, as they are to release 0.1.0.</summary>
    public bool IsOfFirstVersion { get; init; }

    public OperationKind Kind { get; private set; }

    public TableRef Table { get; private set; }

    /// <summary>The key, or the start of a range.</summary>
    public ReadOnlySpan<byte> Key { get; private set; }

    /// <summary>The row of a put, or the end of a range.</summary>
    public ReadOnlySpan<byte> Value { get; private set; }

    /// <summary>Where in the body the next operation starts.</summary>
    public readonly long End => _length - _reader.Rest.Length;

    /// <summary>The whole operation, as it is encoded.</summary>
    public readonly ReadOnlySpan<byte> Bytes => _start[..^_reader.Rest.Length];

    /// <summary>Whether, in a resolved body, it is a write to the row with its key.</summary>
    public readonly bool Writes => Kind is OperationKind.Put or OperationKind.Delete or OperationKind.Reserve;

    /// <summary>Whether <see cref="Table"/> means nothing for it, and <see cref="Key"/> is a <see cref="NameKey"/>.</summary>
    public readonly bool IsNamed => Kind is OperationKind.RequireLock or OperationKind.Acknowledge;

    public static bool HasValue(OperationKind kind) => kind is OperationKind.Put or OperationKind.ReadRange
        or (>= OperationKind.RequireJob and <= OperationKind.Acknowledge) or > OperationKind.Reserve;

    public bool MoveNext()
    {
        if (_reader.AtEnd && !TryRefill())
        {
            return false;
        }

        _start = _reader.Rest;
        Kind = (OperationKind)_reader.ReadByte();
        if (Kind == OperationKind.UseTable)
        {
            Table = new TableRef(_reader.ReadCount(), _reader.ReadCount());
            return true;
        }

        var known = Kind is (>= OperationKind.ReadKey and <= OperationKind.Delete)
            or (>= OperationKind.Reserve and <= OperationKind.TakeNumbers)
            || (!IsOfFirstVersion && Kind is (>= OperationKind.Statement and <= OperationKind.LockRange)
                or (>= OperationKind.RequireJob and <= OperationKind.Acknowledge));
        if (!known || (Table.Id == 0 && !IsNamed))
        {
            throw new MalformedDataException("An operation is unknown, or names no table.");
        }

        Key = _reader.ReadSized();
        Value = HasValue(Kind) ? _reader.ReadSized() : default;
        return true;
    }

    private bool TryRefill()
    {
        _reader = new(source is null ? default : source.PieceAt(_length));
        _length += _reader.Rest.Length;
        return !_reader.AtEnd;
    }
}
