using System.Collections.Concurrent;
using ClusterDb.Chaos.Checkers.Counters;
using ClusterDb.Chaos.Clusters;

namespace ClusterDb.Chaos.Workloads;

/// <summary>
/// Counters that are read with no quorum, straight after a commit. Each is either one client's own, or shared by clients that
/// hand each other their positions. Either way its reads must be as good as strict ones, so the counters' checker judges them.
/// </summary>
internal sealed class SessionWorkload : IWorkload
{
    // Beyond the keys of other counters, with the owner in the low bits.
    private const long FirstKey = 1L << 40;
    private const int OwnerBits = 16;

    private readonly KeyWindow _keys = new(width: 1, usesPerKey: 200);
    private readonly ConcurrentDictionary<Session, int> _owners = new();
    private readonly ConcurrentDictionary<long, bool> _used = new();
    private readonly Lock _gate = new();
    private int _lastOwner;
    private long _handed;

    public IEnumerable<long> Keys => _used.Keys;

    public async Task<Attempt> StepAsync(Worker worker)
    {
        var owner = worker.Random.Next(2) == 0 ? 0 : _owners.GetOrAdd(worker.Session, _ => Interlocked.Increment(ref _lastOwner));
        var key = FirstKey + (_keys.Next(worker.Random) << OwnerBits) + owner;
        _used[key] = true;
        if (worker.Random.Next(3) > 0)
        {
            await RecordAsync(worker, new CounterAdd(key, 1), async (database, table) =>
            {
                await database.WriteAsync(async tx => tx.Put(table, new(key, ((await tx.GetAsync(table, key))?.Value ?? 0) + 1)));
                return new CounterAdd(key, 1);
            });
        }

        return await ReadAsync(worker, key, () => owner == 0 ? ReadOptions.NotBefore(Hand(0)) : ReadOptions.Session);
    }

    public Task<Attempt> ReadAsync(Worker worker, long key) => ReadAsync(worker, key, () => ReadOptions.Default);

    private Task<Attempt> ReadAsync(Worker worker, long key, Func<ReadOptions> options) => RecordAsync(
        worker,
        new CounterRead(key),
        async (_, table) => new CounterRead(key, (await table.With(options()).GetAsync(key))?.Value ?? 0));

    /// <summary>The position is handed on before the operation counts as done.</summary>
    private Task<Attempt> RecordAsync(Worker worker, Call call, Func<Database, Table<Visits>, Task<Call>> perform) =>
        worker.RecordAsync(call, async () =>
        {
            var database = await worker.Session.DatabaseAsync();
            var result = await perform(database, await worker.Session.TableAsync<Visits>());
            Hand(database.Position);
            return result;
        });

    private long Hand(long position)
    {
        lock (_gate)
        {
            return _handed = Math.Max(_handed, position);
        }
    }

    public sealed record Visits([property: Key] long Key, long Value);
}
