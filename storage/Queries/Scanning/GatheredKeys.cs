namespace ClusterDb.Storage.Queries.Scanning;

/// <summary>
/// The keys of rows that walks may meet any number of times. It gives each row once, in the order of the keys, and spills as any
/// sort does. Add all rows, then read them.
/// </summary>
internal sealed class GatheredKeys(ScanTarget target, bool descending)
{
    private readonly Sorter _sorter = target.Context.Own(new Sorter(target.Context.Memory));
    private readonly KeyPath _key = new(target.Table, index: null, target.Source);
    private readonly RowBuffer _rows = new();
    private readonly ByteWriter _last = new();
    private readonly ByteWriter _turned = new();

    public bool IsDone { get; private set; }

    public void Add(ValueVector keys)
    {
        for (var row = 0; row < keys.Count; row++)
        {
            _sorter.Add(Turned(keys.Bytes(row)), []);
        }
    }

    /// <summary>The rows of the next keys, which are not fetched yet.</summary>
    public Batch Read(int maxRows)
    {
        _rows.Clear();
        for (var seen = 0; seen < Batch.MaxRows && _rows.Count < maxRows && !_rows.IsFull; seen++)
        {
            if (IsDone = !_sorter.MoveNext())
            {
                Close();
                break;
            }

            if (!_sorter.Key.SequenceEqual(_last.Span))
            {
                _last.Clear();
                _last.WriteRaw(_sorter.Key);
                _rows.Add(Turned(_sorter.Key), version: 0, []);
            }
        }

        return new EntryBatch(target, _key, _rows);
    }

    public void Close() => target.Context.Drop(_sorter);

    private ReadOnlySpan<byte> Turned(ReadOnlySpan<byte> key)
    {
        _turned.Clear();
        _turned.WriteRaw(key);
        SortOrder.Flip(descending ? _turned.Span : []);
        return _turned.Span;
    }
}
