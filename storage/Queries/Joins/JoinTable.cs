namespace ClusterDb.Storage.Queries.Joins;

/// <summary>
/// Rows of a joined table by their key. They are kept in a hash table, or if they do not fit in memory in a sorted file.
/// </summary>
internal sealed class JoinTable(QueryMemory memory, int keyCount) : IDisposable
{
    private const int BytesPerRow = 32;

    private readonly QueryMemory.Grant _grant = memory.NewGrant();
    private readonly WordTable _byWords = new(keyCount);
    private readonly ByteWriter _key = new();
    private readonly ByteWriter _value = new();
    private KeyTable _keys = new();

    // For each key its last row, and for each row the one before it with the same key, or -1.
    private List<int> _lastRows = [];
    private List<int> _earlierRows = [];
    private Sorter? _sorter;
    private SortedFile? _file;
    private SpillFile.Reader? _reader;
    private bool _readerHasRow;

    /// <summary>The rows' fields, while they are in memory.</summary>
    public RowBuffer Rows { get; private set; } = new();

    public bool IsInMemory => _sorter is null;

    public void Add(ValueVector[] keys, ValueVector[] fields, int count)
    {
        for (var row = 0; row < count; row++)
        {
            var key = GroupTable.KeyOf(keys, row, _key);
            if (_sorter is not null)
            {
                _sorter.Add(key, FieldsBatch.Write(_value, fields, row));
                continue;
            }

            if (_keys.Find(key) is var number && number < 0)
            {
                number = _keys.Add(key);
                _lastRows.Add(-1);
            }

            _earlierRows.Add(_lastRows[number]);
            _lastRows[number] = Rows.Count;
            Rows.Add([], version: 0, FieldsBatch.Write(_value, fields, row));
        }

        if (_sorter is null && !_grant.Covers(_keys.Bytes + (2 * (Rows.Bytes + ((long)BytesPerRow * Rows.Count)))))
        {
            MoveToSorter();
        }
    }

    /// <summary>Does a piece of the work that is left once all rows are added, and returns whether none is left.</summary>
    public bool TryFinish()
    {
        if (_sorter is null || _reader is not null)
        {
            return true;
        }

        _file ??= new(memory.NewFile());
        for (var (rows, bytes) = (0, 0L); rows < Batch.MaxRows && bytes < Workspace.BatchAllowance; rows++)
        {
            if (!_sorter.MoveNext())
            {
                _sorter.Dispose();
                _reader = _file.NewReader();
                return true;
            }

            var value = _sorter.Value;
            _file.Append(_sorter.Key, value);
            bytes += value.Length;
        }

        return false;
    }

    /// <summary>In memory: for each of some keys, a row that has it, or -1.</summary>
    public void FindFirsts(ValueVector[] keys, Span<int> rows) => _byWords.Number(
        keys, rows, row => _keys.Find(GroupTable.KeyOf(keys, row, _key)) is >= 0 and var number ? _lastRows[number] : -1);

    /// <summary>In memory: another row with the same key, or -1.</summary>
    public int NextAfter(int row) => _earlierRows[row];

    /// <summary>In a file: moves to the rows with a key.</summary>
    public void Seek(ValueVector[] keys, int row) => _readerHasRow = _file!.Seek(_reader!, GroupTable.KeyOf(keys, row, _key));

    /// <summary>In a file: copies the next row with that key, and returns its place in the buffer, or -1.</summary>
    public int CopyNext(RowBuffer rows)
    {
        if (!_readerHasRow || !_reader!.Key.SequenceEqual(_key.Span))
        {
            return -1;
        }

        rows.Add([], version: 0, _reader.ReadValue(_value));
        _readerHasRow = _reader.MoveNext();
        return rows.Count - 1;
    }

    public void Dispose()
    {
        _grant.Dispose();
        _sorter?.Dispose();
        _file?.Dispose();
    }

    private void MoveToSorter()
    {
        _sorter = new(memory);
        for (var number = 0; number < _keys.Count; number++)
        {
            for (var row = _lastRows[number]; row >= 0; row = _earlierRows[row])
            {
                _sorter.Add(_keys.Rows.Key(number), Rows.Value(row));
            }
        }

        (_keys, Rows, _lastRows, _earlierRows) = (new(), new(), [], []);
        _grant.Dispose();
    }
}
