using System.Diagnostics;
using ClusterDb.Benchmarks.Contenders;

namespace ClusterDb.Benchmarks.Commands;

/// <summary>Appends to one long sequence, and then sums it on the node and over the network.</summary>
internal static class SequenceSpeed
{
    private const int Batch = 10_000;
    private const int Rounds = 7;

    public static async Task RunAsync(int elements)
    {
        using var cluster = await ClusterDbContender.StartAsync();
        var table = await cluster.Database.CreateTableAsync<Series>("series");
        await table.PutManyAsync([new(0, []), new(1, [])]);

        // Another row warms the code up, so that the first tenth is a fair start.
        await AppendAsync(table, key: 0, from: 0, elements / 10);
        var expected = 0.0;
        for (var tenth = 1; tenth <= 10; tenth++)
        {
            var (from, to) = ((long)elements * (tenth - 1) / 10, (long)elements * tenth / 10);
            var watch = Stopwatch.StartNew();
            expected += await AppendAsync(table, key: 1, from, to);
            Console.WriteLine($"{to,11:N0} elements {(to - from) / watch.Elapsed.TotalSeconds,11:N0}/s appended");
        }

        var onNode = await TimeAsync("sum on the node", table, expected, slice => slice.SumAsync());
        var iterated = await TimeAsync("sum by bulk copy", table, expected, IterateAsync);
        Console.WriteLine($"The node is {iterated / onNode:N1} times as fast.");
    }

    private static async Task<double> AppendAsync(Table<Series> table, int key, long from, long to)
    {
        var (batch, sum) = (new double[Batch], 0.0);
        for (; from < to; from += Batch)
        {
            var count = (int)Math.Min(Batch, to - from);
            for (var i = 0; i < count; i++)
            {
                // Quarters add up exactly in any order.
                sum += batch[i] = Random.Shared.Next(1_000_000) / 4.0;
            }

            await table.AppendElementsAsync(key, series => series.Values, batch.AsSpan(0, count));
        }

        return sum;
    }

    private static async ValueTask<double> IterateAsync(SequenceSlice<double> slice)
    {
        var (buffer, sum) = (new double[8192], 0.0);
        using var iterator = slice.Iterate();
        while (await iterator.CopyToAsync(buffer) is > 0 and var count)
        {
            foreach (var value in buffer.AsSpan(0, count))
            {
                sum += value;
            }
        }

        return sum;
    }

    /// <summary>Prints the first time and the median, and returns the median.</summary>
    private static async Task<double> TimeAsync(
        string name, Table<Series> table, double expected, Func<SequenceSlice<double>, ValueTask<double>> sum)
    {
        List<double> times = [];
        while (times.Count < Rounds)
        {
            var watch = Stopwatch.StartNew();
            if (await sum((await table.GetSequenceAsync(1, series => series.Values))!) != expected)
            {
                throw new InvalidOperationException($"The {name} is wrong.");
            }

            times.Add(watch.Elapsed.TotalMilliseconds);
        }

        Console.WriteLine($"{name,-17} first {times[0],8:N1} ms  median of {Rounds} {Figure.Median(times),8:N1} ms");
        return Figure.Median(times);
    }

    private sealed record Series([property: Key] int Id, Sequence<double> Values);
}
