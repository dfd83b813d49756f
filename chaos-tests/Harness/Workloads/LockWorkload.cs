using System.Collections.Concurrent;
using ClusterDb.Chaos.Checkers.Coordination;

namespace ClusterDb.Chaos.Workloads;

/// <summary>Increments that nothing but a lock keeps apart.</summary>
internal sealed class LockWorkload : IWorkload
{
    private const int Locks = 3;

    private static readonly TimeSpan Patience = TimeSpan.FromMilliseconds(200);

    private readonly Dictionary<long, HeldLock> _latest = [];
    private readonly ConcurrentDictionary<long, long> _committedFences = [];

    public Pauses Pauses { get; } = new();

    public IEnumerable<long> Keys => [];

    public Task<Attempt> StepAsync(Worker worker) => ReadAsync(worker, worker.Random.Next(Locks));

    public Task<Attempt> ReadAsync(Worker worker, long key) => worker.RecordAsync(new LockedAdd(key), async () =>
    {
        var (database, table, call) =
            (await worker.Session.DatabaseAsync(), await worker.Session.TableAsync<Guarded>(), new LockedAdd(key));
        try
        {
            await using var held = await database.AcquireLockAsync(
                $"lock {key}", new() { Lease = Pauses.Lease }, Patience, default);
            call = call with { Fence = held.Fence, UntoldFence = FindUntold(key, held) };
            call = call with { Read = (await table.GetAsync(key))?.Value ?? 0 };
            if (Pauses.Strikes(worker))
            {
                held.Renewer.Stop();
                await Pauses.LastAsync(() => _committedFences.GetValueOrDefault(key) > held.Fence);
            }

            var version = await database.WriteAsync(tx =>
            {
                tx.Require(held);
                tx.Put(table, new(key, call.Read + 1));
                return Task.CompletedTask;
            });
            _committedFences[key] = held.Fence;
            return call with { Version = version };
        }
        catch (ClusterDbException error) when (error.Code is ErrorCode.LockHeld or ErrorCode.LockLost)
        {
            return call;
        }
    });

    private long? FindUntold(long key, HeldLock held)
    {
        lock (_latest)
        {
            var other = _latest.GetValueOrDefault(key);
            var earlier = other?.Fence > held.Fence ? held : other;
            _latest[key] = earlier == held ? other! : held;
            return earlier is { Lost.IsCancellationRequested: false } ? earlier.Fence : null;
        }
    }

    public sealed record Guarded([property: Key] long Key, long Value);
}
