using System.Collections.Concurrent;
using ClusterDb.Chaos.Checkers.Coordination;

namespace ClusterDb.Chaos.Workloads;

/// <summary>Rows that live for a second or two, and are read or given more time at any moment of it.</summary>
internal sealed class ExpiryWorkload : IWorkload
{
    // Rows that were acknowledged. One is out of it while it is being extended, so that its times only rise.
    private readonly ConcurrentQueue<ExpiringPut> _living = [];
    private long _keys;

    public IEnumerable<long> Keys => Volatile.Read(ref _keys) > 0 ? [0] : [];

    public async Task<Attempt> StepAsync(Worker worker)
    {
        var choice = worker.Random.Next(8);
        if (choice == 0 || !_living.TryDequeue(out var row))
        {
            return await PutAsync(worker, Interlocked.Increment(ref _keys), DateTime.UtcNow);
        }

        if (choice == 1)
        {
            return await PutAsync(worker, row.Key, row.Until > DateTime.UtcNow ? row.Until : DateTime.UtcNow);
        }

        if (row.Until > DateTime.UtcNow)
        {
            _living.Enqueue(row);
        }

        return await worker.RecordAsync(new ExpiringRead(row.Key), async () => new ExpiringRead(
            row.Key, await (await worker.Session.TableAsync<Perishable>()).GetAsync(row.Key) is not null, DateTime.UtcNow));
    }

    /// <summary>A row that never went would make this time out.</summary>
    public Task<Attempt> ReadAsync(Worker worker, long key) => worker.RecordAsync(new ExpiringRead(key), async () =>
    {
        var table = await worker.Session.TableAsync<Perishable>();
        await Wait.UntilAsync(async () => await table.CountAsync() == 0);
        return new ExpiringRead(key, IsFound: false, DateTime.UtcNow);
    });

    private Task<Attempt> PutAsync(Worker worker, long key, DateTime from)
    {
        var call = new ExpiringPut(key, from.AddMilliseconds(worker.Random.Next(300, 1500)));
        return worker.RecordAsync(call, async () =>
        {
            await (await worker.Session.TableAsync<Perishable>()).PutAsync(new(key, call.Until));
            _living.Enqueue(call);
            return call;
        });
    }

    public sealed record Perishable([property: Key] long Key, [property: ExpiresAt] DateTime Until);
}
