namespace ClusterDb.Model.Aggregation;

/// <summary>Adds in 128 bits, so that only the final sum can overflow, and the order of the rows does not matter.</summary>
internal sealed class WholeSums(Aggregate aggregate) : Accumulator(aggregate)
{
    private Int128[] _sums = [];

    protected override int BytesPerGroup => 24;

    protected override void Resize(int groups) => Array.Resize(ref _sums, groups);

    protected override void AddPresent(ReadOnlySpan<int> groups, ValueVector values)
    {
        var wholes = values.Wholes;
        if (groups.IsEmpty)
        {
            // The halves of a batch's values cannot overflow a long.
            var (high, low) = (0L, 0L);
            foreach (var value in wholes)
            {
                (high, low) = (high + (value >> 32), low + (uint)value);
            }

            _sums[0] += ((Int128)high << 32) + low;
        }

        var sums = _sums;
        for (var row = 0; row < groups.Length; row++)
        {
            sums[groups[row]] += wholes[row];
        }
    }

    protected override void SetResult(ValueVector results, int row, int group, long count)
    {
        if (Aggregate.Kind == AggregateKind.Sum)
        {
            results.Words[row] = checked((long)_sums[group]);
        }
        else
        {
            results.Floats[row] = (double)_sums[group] / count;
        }
    }
}
