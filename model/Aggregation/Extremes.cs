using System.Runtime.InteropServices;

namespace ClusterDb.Model.Aggregation;

/// <summary>Keeps each group's least, greatest or first value. The order is that of keys, in which NaN is least.</summary>
internal sealed class Extremes(Aggregate aggregate) : Accumulator(aggregate)
{
    // 0 keeps the first value.
    private readonly int _better = aggregate.Kind == AggregateKind.Min ? -1 : aggregate.Kind == AggregateKind.Max ? 1 : 0;
    private readonly VectorKind _kind = VectorForm.Of(aggregate.Type).Kind;
    private bool[] _isSet = [];
    private long[] _words = [];
    private byte[]?[] _bytes = [];
    private long _heldBytes;

    public override long Bytes => base.Bytes + _heldBytes;

    protected override int BytesPerGroup => _kind == VectorKind.Bytes ? 48 : 25;

    protected override void Resize(int groups)
    {
        Array.Resize(ref _isSet, groups);
        Array.Resize(ref _words, _kind == VectorKind.Bytes ? 0 : _kind == VectorKind.Decimal ? 2 * groups : groups);
        Array.Resize(ref _bytes, _kind == VectorKind.Bytes ? groups : 0);
    }

    protected override void AddPresent(ReadOnlySpan<int> groups, ValueVector values)
    {
        switch (_kind)
        {
            case VectorKind.Whole:
                Add(groups, values.Wholes);
                break;
            case VectorKind.Float:
                Add(groups, values.Floats);
                break;
            case VectorKind.Decimal:
                Add(groups, values.Decimals);
                break;
            default:
                AddBytes(groups, values);
                break;
        }
    }

    protected override void SetResult(ValueVector results, int row, int group, long count)
    {
        if (_kind == VectorKind.Bytes)
        {
            results.SetBytes(row, _bytes[group]);
        }
        else
        {
            _words.AsSpan(group * results.Width, results.Width).CopyTo(results.Words.AsSpan(row * results.Width));
        }
    }

    private void Add<T>(ReadOnlySpan<int> groups, Span<T> values)
        where T : struct, IComparable<T>
    {
        var kept = MemoryMarshal.Cast<long, T>(_words.AsSpan());
        for (var row = 0; row < values.Length; row++)
        {
            var group = groups.IsEmpty ? 0 : groups[row];
            if (values[row].CompareTo(kept[group]) * _better > 0 || !_isSet[group])
            {
                (kept[group], _isSet[group]) = (values[row], true);
            }
        }
    }

    private void AddBytes(ReadOnlySpan<int> groups, ValueVector values)
    {
        for (var row = 0; row < values.Count; row++)
        {
            ref var kept = ref _bytes[groups.IsEmpty ? 0 : groups[row]];
            if (kept is null || values.Bytes(row).SequenceCompareTo(kept) * _better > 0)
            {
                _heldBytes += values.Bytes(row).Length - (kept?.Length ?? 0);
                kept = values.Bytes(row).ToArray();
            }
        }
    }
}
