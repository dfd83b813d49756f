using ClusterDb.Chaos.Checkers.Counters;

namespace ClusterDb.Chaos.Workloads;

/// <summary>
/// Counters raised by atomic increments. These read nothing, so only the commit id keeps a resent one from counting twice.
/// Their keys are negative, which keeps them apart from those of <see cref="CounterWorkload"/> in its table and its checker.
/// </summary>
internal sealed class IncrementWorkload(CounterWorkload counters) : IWorkload
{
    private readonly KeyWindow _keys = new(width: 3, usesPerKey: 60);

    public IEnumerable<long> Keys => _keys.Used.Select(key => ~key);

    public Task<Attempt> StepAsync(Worker worker)
    {
        var key = ~_keys.Next(worker.Random);
        return worker.Random.Next(3) == 0 ? ReadAsync(worker, key) : AddAsync(worker, new(key, worker.Random.Next(1, 6)));
    }

    public Task<Attempt> ReadAsync(Worker worker, long key) => counters.ReadAsync(worker, key);

    private static Task<Attempt> AddAsync(Worker worker, CounterAdd call) => worker.RecordAsync(call, async () =>
    {
        var (database, table) = (await worker.Session.DatabaseAsync(), await worker.Session.TableAsync<CounterWorkload.Tally>());

        // The first increment of a counter inserts its rows, unless another is faster.
        for (var inserts = false; ; inserts = !inserts)
        {
            using var tx = database.BeginWrite();
            for (var copy = 0; copy < CounterWorkload.Copies; copy++)
            {
                if (inserts)
                {
                    tx.Insert(table, new(copy, call.Key, 0));
                }

                tx.Increment(table, (copy, call.Key), nameof(CounterWorkload.Tally.Value), call.Amount);
            }

            try
            {
                await tx.CommitAsync();
                return call;
            }
            catch (ClusterDbException error) when (error.Code == (inserts ? ErrorCode.DuplicateKey : ErrorCode.NotFound))
            {
                // Nothing was committed.
            }
        }
    });
}
