namespace ClusterDb.Model.Aggregation;

/// <summary>
/// Adds decimals. Those with few digits, as money has, are added as whole numbers of billionths, which is several times faster.
/// As in C#, the sum has the largest scale of its terms.
/// </summary>
internal sealed class DecimalSums(Aggregate aggregate) : Accumulator(aggregate)
{
    private const int FixedScale = 9;

    private (Int128 Billionths, int Scale)[] _sums = [];
    private decimal[] _others = [];

    protected override int BytesPerGroup => 56;

    private static ReadOnlySpan<long> BillionthsInUnit =>
        [1_000_000_000, 100_000_000, 10_000_000, 1_000_000, 100_000, 10_000, 1_000, 100, 10, 1];

    protected override void Resize(int groups)
    {
        Array.Resize(ref _sums, groups);
        Array.Resize(ref _others, groups);
    }

    protected override void AddPresent(ReadOnlySpan<int> groups, ValueVector values)
    {
        var decimals = values.Decimals;
        for (var row = 0; row < decimals.Length; row++)
        {
            var group = groups.IsEmpty ? 0 : groups[row];

            // With 62 bits for each term, the sum of any number of rows fits.
            if (DecimalCodec.TrySplit(decimals[row], out var digits, out var scale) && scale <= FixedScale
                && digits == (int)digits)
            {
                ref var sum = ref _sums[group];
                sum.Billionths += digits * BillionthsInUnit[scale];
                sum.Scale = Math.Max(sum.Scale, scale);
            }
            else
            {
                _others[group] += decimals[row];
            }
        }
    }

    protected override void SetResult(ValueVector results, int row, int group, long count)
    {
        var (billionths, scale) = _sums[group];
        var sum = _others[group] + ((decimal)(billionths / BillionthsInUnit[scale]) * DecimalCodec.Join(1, scale));
        results.Decimals[row] = Aggregate.Kind == AggregateKind.Sum ? sum : sum / count;
    }
}
