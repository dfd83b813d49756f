namespace ClusterDb.Storage.Queries.Ordering;

/// <summary>Encodes rows that come in the right order already.</summary>
/// <param name="source">The rows.</param>
/// <param name="encoder">How to encode them.</param>
/// <param name="skip">How many of the first will be skipped, so that their outputs need not be worked out.</param>
/// <param name="limit">How many are wanted at most, those included.</param>
internal sealed class StreamedRows(BatchSource source, RowEncoder encoder, long skip, long limit) : OrderedRows
{
    private readonly Pieces _pieces = new(source);
    private RowBuffer _rows = new(capacity: 0);
    private long _taken;
    private int _next;

    // The rows before those in the buffer, which have a key and nothing else.
    private RowBuffer _skipped = new(capacity: 0);

    public override ReadOnlySpan<byte> Key =>
        _next <= _skipped.Count ? _skipped.Key(_next - 1) : _rows.Key(_next - 1 - _skipped.Count);

    public override ReadOnlySpan<byte> Value => _rows.Value(_next - 1 - _skipped.Count);

    private int Count => _skipped.Count + _rows.Count;

    public override bool TryMoveNext(long wanted)
    {
        if (_next == Count && _pieces.Next(Encode, wanted) is var (skipped, rows))
        {
            (_skipped, _rows, _next) = (skipped, rows, 0);
            _taken += Count;
        }

        var hasRow = _next < Count;
        _next += hasRow ? 1 : 0;
        IsDone = _next == Count && _pieces.IsDone;
        return hasRow;
    }

    private Tuple<RowBuffer, RowBuffer> Encode(Batch rows)
    {
        var (keys, skipped, wanted, taken) = (encoder.Keys(rows), new RowBuffer(0), new RowMask(rows.Count), _taken);
        for (var row = 0; row < rows.Count && taken < limit; row++)
        {
            if (!encoder.IsWanted(keys.Key(row)))
            {
                continue;
            }

            if (taken++ < skip)
            {
                skipped.Add(keys.Key(row), version: 0, []);
            }
            else
            {
                wanted.Set(row);
            }
        }

        return new(skipped, encoder.Encode(rows, keys, wanted));
    }
}
