namespace ClusterDb.Model.Aggregation;

/// <summary>
/// Keeps beside each sum what rounding has lost. So the result is as if added with twice the digits, and all but never depends on
/// the order in which a plan meets the rows.
/// </summary>
internal sealed class FloatSums(Aggregate aggregate) : Accumulator(aggregate)
{
    private (double Sum, double Lost)[] _sums = [];

    protected override int BytesPerGroup => 24;

    protected override void Resize(int groups) => Array.Resize(ref _sums, groups);

    protected override void AddPresent(ReadOnlySpan<int> groups, ValueVector values)
    {
        var floats = values.Floats;
        if (groups.IsEmpty)
        {
            var total = _sums[0];
            foreach (var value in floats)
            {
                total = Add(total, value);
            }

            _sums[0] = total;
        }

        var sums = _sums;
        for (var row = 0; row < groups.Length; row++)
        {
            sums[groups[row]] = Add(sums[groups[row]], floats[row]);
        }
    }

    protected override void SetResult(ValueVector results, int row, int group, long count)
    {
        var (sum, lost) = _sums[group];
        sum = double.IsNaN(sum) ? double.NaN : double.IsFinite(lost) ? sum + lost : sum;
        results.Floats[row] = Aggregate.Kind == AggregateKind.Sum || double.IsNaN(sum) ? sum : sum / count;
    }

    // Knuth's two-sum.
    private static (double Sum, double Lost) Add((double Sum, double Lost) total, double value)
    {
        var sum = total.Sum + value;
        var added = sum - total.Sum;
        return (sum, total.Lost + ((total.Sum - (sum - added)) + (value - added)));
    }
}
