using System.Diagnostics;
using System.Globalization;

namespace ClusterDb.Benchmarks.Local;

/// <summary>Point reads and scans in the caller's own process, on one thread, after loading and reopening the database.</summary>
internal sealed class LocalReads(TimeSpan warmUp, TimeSpan duration)
{
    private const int Rows = 1_000_000;
    private const int ValueBytes = 100;

    public async Task<(double Gets, double ScannedRows)> OfClusterDbAsync()
    {
        using var folder = new TempFolder();
        await using (var loader = await ClusterNode.StartAsync(folder.Path))
        {
            var table = await loader.Database.CreateTableAsync<BenchRow>("rows");
            foreach (var keys in Enumerable.Range(0, Rows).Chunk(2000))
            {
                await table.PutManyAsync(keys.Select(NewRow));
            }
        }

        await using var node = await ClusterNode.StartAsync(folder.Path);
        var rows = (await node.Database.OpenTableAsync<BenchRow>("rows")).With(ReadOptions.Local);
        return (await RateAsync(GetSomeAsync), await RateAsync(ScanAllAsync));

        async Task<long> GetSomeAsync()
        {
            for (var i = 0; i < 1000; i++)
            {
                var key = Random.Shared.NextInt64(Rows);
                Expect(await rows.GetAsync(key), key);
            }

            return 1000;
        }

        async Task<long> ScanAllAsync()
        {
            long count = 0;
            await foreach (var row in rows.ScanAsync())
            {
                Expect(row, count++);
            }

            return count == Rows ? count : throw new InvalidDataException($"The scan found {count} rows.");
        }
    }

    /// <summary>In a C program, so that no interop is charged to WiredTiger, and with as much memory as a node has.</summary>
    public async Task<(double Gets, double ScannedRows)> OfWiredTigerAsync()
    {
        using var folder = new TempFolder();
        var source = Path.Combine(AppContext.BaseDirectory, "Local", "wiredtiger_reads.c");
        await Tool.RunAsync("gcc", "-O2", "-o", folder["reads"], source, "-lwiredtiger");
        var output = await Tool.RunAsync(
            Timeout.InfiniteTimeSpan,
            folder["reads"], folder.Path, $"{Rows}", $"{ValueBytes}", $"{new NodeOptions().MemoryBudgetBytes}",
            $"{warmUp.TotalSeconds}", $"{duration.TotalSeconds}");
        var rates = output.Split(' ').Select(rate => double.Parse(rate, CultureInfo.InvariantCulture)).ToArray();
        return (rates[0], rates[1]);
    }

    private static BenchRow NewRow(int key)
    {
        var value = new byte[ValueBytes];
        Random.Shared.NextBytes(value);
        value[0] = (byte)key;
        return new BenchRow(key, value);
    }

    private static void Expect(BenchRow? row, long key)
    {
        if (row?.Key != key || row.Value.Length != ValueBytes || row.Value[0] != (byte)key)
        {
            throw new InvalidDataException($"Row {key} is not what was written.");
        }
    }

    private async Task<double> RateAsync(Func<Task<long>> work)
    {
        var rate = 0.0;
        foreach (var time in new[] { warmUp, duration })
        {
            var (watch, done) = (Stopwatch.StartNew(), 0L);
            do
            {
                done += await work();
            }
            while (watch.Elapsed < time);

            rate = done / watch.Elapsed.TotalSeconds;
        }

        return rate;
    }
}
