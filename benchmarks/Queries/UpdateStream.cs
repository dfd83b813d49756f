using System.Diagnostics;

namespace ClusterDb.Benchmarks.Queries;

/// <summary>
/// Updates rows all over the table at a steady rate. Each caller has rows of its own and a fixed sequence of updates, so two
/// systems hold the same data once their callers have come equally far.
/// </summary>
internal sealed class UpdateStream(ISalesStore store, long rows)
{
    public const int PerSecond = 1000;
    public const int Callers = 50;

    // A prime that is larger than any table, so that a caller meets each of its rows once in a pass.
    private const long Stride = 2_654_435_761;

    private readonly long[] _done = new long[Callers];

    /// <summary>Runs updates until the work has ended, and returns how many a second were committed.</summary>
    public async Task<double> RunDuringAsync(Func<Task> work)
    {
        var (watch, before) = (Stopwatch.StartNew(), _done.Sum());
        var working = Task.Run(work);
        await Task.WhenAll(Enumerable.Range(0, Callers).Select(caller => Task.Run(() => CallAsync(caller))).Append(working));
        return (_done.Sum() - before) / watch.Elapsed.TotalSeconds;

        async Task CallAsync(int caller)
        {
            for (var turn = caller; !working.IsCompleted; turn += Callers)
            {
                await Task.Delay(TimeSpan.FromSeconds(Math.Max(0, ((double)turn / PerSecond) - watch.Elapsed.TotalSeconds)));
                await UpdateNextAsync(caller);
            }
        }
    }

    public Task CatchUpWithAsync(UpdateStream other) => Task.WhenAll(Enumerable.Range(0, Callers).Select(async caller =>
    {
        while (_done[caller] < other._done[caller])
        {
            await UpdateNextAsync(caller);
        }
    }));

    private async Task UpdateNextAsync(int caller)
    {
        var (step, own) = (_done[caller], rows / Callers);
        var place = (step + (caller * own / Callers)) * Stride % own;
        await store.UpdateAsync(Sale.Of((place * Callers) + caller, rows, revision: 1 + (step / own)));
        _done[caller]++;
    }
}
