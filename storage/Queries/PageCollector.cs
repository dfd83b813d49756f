namespace ClusterDb.Storage.Queries;

/// <summary>
/// The matches of one page: appended as they come if that is in order, and otherwise the first ones of the order.
/// </summary>
internal sealed class PageCollector(QueryRequest request, RowOrder order, int orderedTerms)
{
    private readonly ByteWriter _page = new();
    private readonly ByteWriter _frontier = new();
    private readonly SortBuffer? _buffer =
        orderedTerms < order.Terms.Length ? new(request.Wanted, long.MaxValue, request.Window.To) : null;
    private long _rows;

    public bool ComesInOrder => _buffer is null;

    public ReadOnlyMemory<byte> Frontier => _frontier.Memory;

    /// <summary>Whether nothing that the walk has yet to meet can be wanted.</summary>
    public bool IsDone { get; private set; }

    public bool IsFull => _rows >= request.PageRows || (_buffer?.Bytes ?? _page.Length) >= ScanRequest.MaxPageBytes;

    /// <summary>Notes the key that the walk has come to, and returns whether to look at its row.</summary>
    public bool Reach(RowValues key)
    {
        if (_buffer is not null && orderedTerms > 0)
        {
            _frontier.Clear();
            _frontier.WriteRaw(order.Prefix(key, orderedTerms));
            IsDone = !_buffer.Wants(_frontier.Span);
        }

        return !IsDone;
    }

    /// <summary>Whether a row's place in the order is of use. All of the order's columns must be known.</summary>
    public bool Wants(RowValues row) => (_buffer is null && request.Window.From.IsEmpty) || Wants(order.SortKey(row));

    public void Offer(RowValues row, ReadOnlySpan<byte> key, long version, ReadOnlySpan<byte> value)
    {
        if (_buffer is null && Wants(row))
        {
            RowPage.Append(_page, key, version, value);
            IsDone = ++_rows >= request.Wanted;
        }
        else if (_buffer is not null && order.SortKey(row) is var sortKey && Wants(sortKey))
        {
            _buffer.Offer(sortKey, key, version, value);
        }
    }

    public RowPage Finish()
    {
        foreach (var (_, row) in _buffer?.Rows ?? [])
        {
            RowPage.Append(_page, row.Key.Span, row.Version, row.Value.Span);
        }

        return new(_page.Memory);
    }

    private bool Wants(ReadOnlySpan<byte> sortKey) => request.Window.Contains(sortKey) && (_buffer?.Wants(sortKey) ?? true);
}
