using System.Buffers.Binary;
using System.Runtime.InteropServices;

namespace ClusterDb.Storage.Queries.Buffers;

/// <summary>
/// Sorts any number of records by their keys. When memory runs out it writes a sorted run to a file, and in the end merges the
/// runs, so each record is written and read once. Add all records, then read them with <see cref="MoveNext"/>.
/// </summary>
/// <param name="memory">The node's memory for queries.</param>
/// <param name="limit">How many of the first records are wanted. Others are dropped when that is convenient.</param>
internal sealed class Sorter(QueryMemory memory, long limit = long.MaxValue) : IDisposable
{
    // What a record takes beside its bytes. The buffers double as they grow, so all is counted twice.
    private const int BytesPerRecord = 48;
    private const int LeastRecordsToTrim = 64;

    private static readonly Comparer<SpillFile.Reader> ByKey =
        Comparer<SpillFile.Reader>.Create(static (a, b) => a.Key.SequenceCompareTo(b.Key));

    private readonly QueryMemory.Grant _grant = memory.NewGrant();
    private readonly List<SpillFile.Reader> _runs = [];
    private readonly ByteWriter _value = new(0);
    private RowBuffer _records = new();
    private List<Entry> _entries = [];
    private SpillFile? _file;
    private PriorityQueue<SpillFile.Reader, SpillFile.Reader>? _heads;
    private SpillFile.Reader? _head;
    private int _at = -1;
    private bool _isReading;

    /// <summary>No record with a greater key is wanted. Null until enough have come to know one.</summary>
    public byte[]? Cutoff { get; private set; }

    /// <summary>The key of the record in hand. It lasts until the next move, as the value does.</summary>
    public ReadOnlySpan<byte> Key => _head is null ? _records.Key(_entries[_at].Record) : _head.Key;

    public ReadOnlySpan<byte> Value => _head is null ? _records.Value(_entries[_at].Record) : _head.ReadValue(_value);

    public bool Wants(ReadOnlySpan<byte> key) => Cutoff is null || key.SequenceCompareTo(Cutoff) <= 0;

    /// <summary>Notes that as many records as are wanted have come, or will come, with this key or a lower one.</summary>
    public void CutAt(ReadOnlySpan<byte> key) => Cutoff = Wants(key) ? key.ToArray() : Cutoff;

    public void Add(ReadOnlySpan<byte> key, ReadOnlySpan<byte> value)
    {
        if (!Wants(key))
        {
            return;
        }

        Span<byte> head = stackalloc byte[2 * sizeof(ulong)];
        head.Clear();
        key[..Math.Min(key.Length, head.Length)].CopyTo(head);
        _entries.Add(
            new(BinaryPrimitives.ReadUInt64BigEndian(head), BinaryPrimitives.ReadUInt64BigEndian(head[8..]), _records.Count));
        _records.Add(key, version: 0, value);
        if (!_grant.Covers(2 * (_records.Bytes + ((long)BytesPerRecord * _records.Count))))
        {
            WriteRun();
        }
        else if (_entries.Count >= LeastRecordsToTrim && _entries.Count / 2 >= limit)
        {
            Trim();
        }
    }

    public bool MoveNext()
    {
        if (!_isReading)
        {
            StartReading();
        }

        if (_heads is null)
        {
            return (_at = Math.Min(_at + 1, _entries.Count)) < _entries.Count;
        }

        // The last reader goes back only now, so that its key has stayed as it was.
        _head = _head?.MoveNext() == true ? _heads.EnqueueDequeue(_head, _head) : _heads.TryDequeue(
            out var next, out _) ? next : null;
        return _head is not null;
    }

    public void Dispose()
    {
        _grant.Dispose();
        _file?.Dispose();
    }

    private void StartReading()
    {
        _isReading = true;
        if (_file is null)
        {
            Sort();
            return;
        }

        WriteRun();
        (_records, _entries) = (new(), []);
        _grant.Dispose();
        _heads = new(_runs.Where(run => run.MoveNext()).Select(run => (run, run)), ByKey);
    }

    private void Sort()
    {
        // The first bytes settle most comparisons without a visit to the keys' memory. Only ties need those.
        var entries = CollectionsMarshal.AsSpan(_entries);
        entries.Sort();
        for (int start = 0, end; start < entries.Length; start = end)
        {
            end = start + 1;
            while (end < entries.Length && entries[end].CompareTo(entries[start]) == 0)
            {
                end++;
            }

            if (end - start > 1)
            {
                entries[start..end].Sort((a, b) => _records.Key(a.Record).AsSpan().SequenceCompareTo(_records.Key(b.Record)));
            }
        }

        if (_entries.Count >= limit && limit > 0)
        {
            _entries.RemoveRange((int)limit, _entries.Count - (int)limit);
            CutAt(_records.Key(_entries[^1].Record));
        }
    }

    private void Trim()
    {
        Sort();
        var kept = new RowBuffer(_records.Bytes);
        foreach (ref var entry in CollectionsMarshal.AsSpan(_entries))
        {
            kept.Add(_records.Key(entry.Record), version: 0, _records.Value(entry.Record));
            entry = entry with { Record = kept.Count - 1 };
        }

        _records = kept;
    }

    private void WriteRun()
    {
        Sort();
        var start = (_file ??= memory.NewFile()).Length;
        foreach (var entry in _entries)
        {
            _file.Append(_records.Key(entry.Record), _records.Value(entry.Record));
        }

        _runs.Add(new(_file, start, _file.Length));
        _records.Clear(keepBytes: (int)Math.Min(memory.Limit / 2, int.MaxValue));
        _entries.Clear();
    }

    private readonly record struct Entry(ulong First, ulong Second, int Record) : IComparable<Entry>
    {
        public int CompareTo(Entry other) => First != other.First ? First.CompareTo(other.First) : Second.CompareTo(other.Second);
    }
}
