using System.Runtime.InteropServices;

namespace ClusterDb.Model.Indexes;

/// <summary>One entry of an index, and whether none of its indexed values is null.</summary>
internal readonly record struct IndexEntry(byte[] Bytes, bool IsComplete) : IComparable<IndexEntry>
{
    public int CompareTo(IndexEntry other) => Bytes.AsSpan().SequenceCompareTo(other.Bytes);
}

/// <summary>
/// One row's distinct entries in an index, in order, as the evaluator works them out. They last until the next row is loaded.
/// </summary>
internal sealed class RowEntries
{
    /// <summary>The limit on <see cref="Size"/> for a stored row. Replicas decide by it.</summary>
    public const int MaxSize = 8 * 1024 * 1024;

    public const int BytesPerEntry = 128;

    private const int KeptBytes = 64 * 1024;

    private readonly Workspace _workspace = new();
    private readonly ByteWriter _bytes = new();
    private readonly List<IndexEntry> _entries = [];
    private bool _isLimited;

    /// <summary>Empty unless <see cref="IsIndexable"/>, or the limits were lifted and there is no failure.</summary>
    public ReadOnlySpan<IndexEntry> All => CollectionsMarshal.AsSpan(_entries);

    /// <summary>The bytes of the entries, and <see cref="BytesPerEntry"/> for each.</summary>
    public long Size { get; private set; }

    /// <summary>The length of the longest entry.</summary>
    public int Longest { get; private set; }

    /// <summary>What it took to load them, in a workspace's units.</summary>
    public long Work { get; private set; }

    /// <summary>Why a term has no value for the row, as after a division by zero.</summary>
    public ClusterDbException? Failure { get; private set; }

    public bool IsIndexable => Failure is null && Size <= MaxSize && Longest <= IndexLayout.MaxEntryBytes;

    public bool Contains(IndexEntry entry) => _entries.BinarySearch(entry) >= 0;

    public void Clear()
    {
        _entries.Clear();
        (Size, Longest, Work, Failure) = (0, 0, 0, null);
    }

    /// <param name="table">The row's table.</param>
    /// <param name="index">An index of it.</param>
    /// <param name="key">The row's key.</param>
    /// <param name="value">Its other columns.</param>
    /// <param name="isLimited">False for a row that is not being judged, such as one that is in the index already.</param>
    public void Load(
        TableDescription table, IndexLayout index, ReadOnlySpan<byte> key, ReadOnlySpan<byte> value, bool isLimited = true)
    {
        Clear();
        index.CopyInputs(value, _bytes);
        var (row, spent) = (new RowBuffer(key.Length + _bytes.Length), _workspace.Spent);
        row.Add(key, version: 0, _bytes.Span);
        _isLimited = isLimited;
        _workspace.Allow(Workspace.RowAllowance * (isLimited ? 1 : 8));
        try
        {
            Collect(index, new RowBatch(source: 0, table, row, _workspace), row.Key(0));
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            // Evaluating does no I/O, so every replica fails alike. Letting a function's bug through would stop them all.
            Failure = error as ClusterDbException ?? (error is BatchTooLargeException
                ? Workspace.RowTooCostly()
                : new(ErrorCode.InvalidValue, "An expression cannot be worked out for the row.", error));
        }

        _workspace.Release();
        _bytes.Clear(KeptBytes);
        Work = row.Bytes + (_workspace.Spent - spent) + Size;
        if (Failure is not null || IsOverLimits)
        {
            _entries.Clear();
        }

        _entries.Sort();
    }

    private bool IsOverLimits => _isLimited && !IsIndexable;

    private void Collect(IndexLayout index, Batch row, ArraySegment<byte> key)
    {
        var (plan, seen) = (index.Evaluation, new HashSet<byte[]>(KeyComparer.Instance));
        var ofRow = Array.ConvertAll(plan.Terms, term => term.IsOfElement ? null : row.Evaluate(term.Value));
        Descend(row, depth: 0);

        void Descend(Batch batch, int depth)
        {
            if (IsOverLimits)
            {
                return;
            }

            if (depth < plan.Collections.Length)
            {
                var collection = plan.Collections[depth];
                ElementWalk.Visit(
                    batch, collection, batch.Evaluate(collection), TermEvaluation.LevelAt(depth),
                    (elements, _) => Descend(elements, depth + 1));
                return;
            }

            ValueVector[] values = [.. plan.Terms.Select((term, at) => ofRow[at] ?? batch.Evaluate(term.Value))];
            for (var element = 0; element < batch.Count && !IsOverLimits; element++)
            {
                _bytes.Clear();
                var isComplete = true;
                for (var at = 0; at < values.Length; at++)
                {
                    isComplete &= Write(index.Columns[at], values[at], ofRow[at] is null ? element : 0);
                }

                _bytes.WriteRaw(key);
                _workspace.Spend(_bytes.Length);
                if (_bytes.ToArray() is var entry && seen.Add(entry))
                {
                    _entries.Add(new(entry, isComplete));
                    (Size, Longest) = (Size + entry.Length + BytesPerEntry, Math.Max(Longest, entry.Length));
                }
            }
        }
    }

    /// <summary>Appends one indexed value, and returns whether it is not null.</summary>
    private bool Write(ColumnSlot slot, ValueVector values, int row)
    {
        if (slot.Column.IsNullable)
        {
            values.WriteKey(row, _bytes);
        }
        else
        {
            values.Form.WriteKey(values, row, _bytes);
        }

        return !values.IsNull(row);
    }
}
