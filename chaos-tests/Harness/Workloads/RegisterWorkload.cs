using System.Collections.Concurrent;
using ClusterDb.Chaos.Checkers.Registers;

namespace ClusterDb.Chaos.Workloads;

/// <summary>Blind writes and point reads, which take the SDK's single-row paths, and compare-and-set transactions.</summary>
internal sealed class RegisterWorkload : IWorkload
{
    private const int Width = 3;

    private readonly KeyWindow _keys = new(Width, usesPerKey: 60);

    // The latest value offered to each key in the window: a guess that lets many a compare-and-set succeed.
    private readonly ConcurrentDictionary<long, long> _offered = new();

    public IEnumerable<long> Keys => _keys.Used;

    public Task<Attempt> StepAsync(Worker worker) => (worker.Random.Next(5), _keys.Next(worker.Random)) switch
    {
        ( < 2, var key) => ReadAsync(worker, key),
        ( < 4, var key) => WriteAsync(worker, key),
        (_, var key) => CompareAndSetAsync(worker, key),
    };

    public Task<Attempt> ReadAsync(Worker worker, long key) => worker.RecordAsync(
        new RegisterRead(key),
        async () => new RegisterRead(key, (await (await worker.Session.TableAsync<Register>()).GetAsync(key))?.Value));

    public Task<Attempt> WriteAsync(Worker worker, long key)
    {
        var write = new RegisterWrite(key, Offer(key));
        return worker.RecordAsync(write, async () =>
        {
            await (await worker.Session.TableAsync<Register>()).PutAsync(new Register(key, write.Value));
            return write;
        });
    }

    private Task<Attempt> CompareAndSetAsync(Worker worker, long key)
    {
        long? expected = _offered.TryGetValue(key % Width, out var guess) ? guess : null;
        var call = new RegisterCompareAndSet(key, Offer(key), expected);
        return worker.WriteAsync<Register>(call, async (tx, table) =>
        {
            var found = (await tx.GetAsync(table, key))?.Value;
            if (found != expected)
            {
                return new RegisterRead(key, found);
            }

            tx.Put(table, new Register(key, call.Value));
            return call;
        });
    }

    private long Offer(long key) => _offered[key % Width] = _keys.Unique();

    public sealed record Register([property: Key] long Key, long Value);
}
