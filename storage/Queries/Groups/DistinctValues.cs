using System.Buffers.Binary;

namespace ClusterDb.Storage.Queries.Groups;

/// <summary>
/// Gives an aggregate each value of each group once. Those that fit in memory go to it when they are first seen. The others are
/// sorted, and go to it in the end.
/// </summary>
internal sealed class DistinctValues(QueryMemory memory, Expr argument) : IDisposable
{
    private readonly QueryMemory.Grant _grant = memory.NewGrant();
    private readonly KeyTable _seen = new();
    private readonly ByteWriter _key = new();
    private readonly ByteWriter _field = new();
    private Sorter? _overflow;
    private bool _isFinishing;

    public void Add(ReadOnlySpan<int> groups, ValueVector values, Accumulator total)
    {
        var (isNew, one) = (new RowMask(values.Count), new[] { values });
        for (var row = 0; row < values.Count; row++)
        {
            _key.Clear();
            BinaryPrimitives.WriteInt32BigEndian(_key.Append(sizeof(int)), groups.IsEmpty ? 0 : groups[row]);
            values.WriteKey(row, _key);
            if (_seen.Find(_key.Span) >= 0)
            {
                continue;
            }

            if (_overflow is null && _grant.Covers(_seen.Bytes))
            {
                _seen.Add(_key.Span);
                isNew.Set(row);
            }
            else
            {
                (_overflow ??= new(memory)).Add(_key.Span, FieldsBatch.Write(_field, one, row));
            }
        }

        if (isNew.Rows(values.Workspace).Span is { IsEmpty: false } rows)
        {
            total.Add(groups.IsEmpty ? [] : values.Workspace.Gather(groups, rows).Span, values.Pick(rows));
        }
    }

    /// <summary>Hands over a batch of the sorted values, and returns whether there were none left.</summary>
    public bool TryFinish(Accumulator total, Workspace workspace)
    {
        if (!_isFinishing)
        {
            _isFinishing = true;
            _key.Clear();
        }

        var (rows, groups, seen) = (new RowBuffer(), new List<int>(), 0);
        for (; seen < Batch.MaxRows && !rows.IsFull && _overflow?.MoveNext() == true; seen++)
        {
            if (!_overflow.Key.SequenceEqual(_key.Span))
            {
                _key.Clear();
                _key.WriteRaw(_overflow.Key);
                groups.Add(BinaryPrimitives.ReadInt32BigEndian(_key.Span));
                rows.Add([], version: 0, _overflow.Value);
            }
        }

        if (rows.Count > 0)
        {
            workspace.Allow(Workspace.RowAllowance);
            total.Add([.. groups], new FieldsBatch(FieldsBatch.FieldsOf([argument]), rows, workspace).Evaluate(argument));
        }

        return seen == 0;
    }

    public void Dispose()
    {
        _grant.Dispose();
        _overflow?.Dispose();
    }
}
