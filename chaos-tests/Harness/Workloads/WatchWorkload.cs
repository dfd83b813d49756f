using System.Collections.Concurrent;
using System.Diagnostics.CodeAnalysis;
using ClusterDb.Chaos.Checkers.Counters;

namespace ClusterDb.Chaos.Workloads;

/// <summary>
/// Counters that are read only through watches. Each session keeps one watch open through every fault, and a read is
/// what that watch has added up once it has caught up. The counter checker then finds any increment that a watch lost.
/// </summary>
internal sealed class WatchWorkload : IWorkload
{
    /// <summary>Keeps these counters apart from those of other workloads in the history.</summary>
    private const long FirstKey = 3_000_000_000;

    private readonly KeyWindow _keys = new(width: 3, usesPerKey: 60);
    private readonly ConcurrentDictionary<Clusters.Session, Follower> _followers = [];

    public IEnumerable<long> Keys => _keys.Used.Select(key => FirstKey + key);

    public Task<Attempt> StepAsync(Worker worker)
    {
        var key = FirstKey + _keys.Next(worker.Random);
        if (worker.Random.Next(3) == 0)
        {
            return ReadAsync(worker, key);
        }

        return worker.WriteAsync<WatchedHalf>(new CounterAdd(key, 1), async (tx, table) =>
        {
            var value = ((await tx.GetAsync(table, (0, key)))?.Value ?? 0) + 1;
            tx.Put(table, new WatchedHalf(0, key, value));
            tx.Put(table, new WatchedHalf(1, key, value));
            return new CounterAdd(key, 1);
        });
    }

    public Task<Attempt> ReadAsync(Worker worker, long key) => worker.RecordAsync(new CounterRead(key), async () =>
        new CounterRead(key, await _followers.GetOrAdd(worker.Session, session => new Follower(session)).ReadAsync(key)));

    [SuppressMessage("Design", "CA1001", Justification = "The semaphore never has a wait handle.")]
    private sealed class Follower(Clusters.Session session)
    {
        private readonly SemaphoreSlim _turn = new(1);
        private IAsyncEnumerator<TableChange<WatchedHalf>>? _watch;
        private WatchLedger? _ledger;

        public async Task<long> ReadAsync(long key)
        {
            var table = await session.TableAsync<WatchedHalf>();
            var wanted = (await table.GetVersionedAsync((0, key)))?.Version ?? 0;
            await _turn.WaitAsync();
            try
            {
                _ledger ??= await StartOverAsync(table);
                _watch ??= table.WatchAsync(_ledger.Version).GetAsyncEnumerator();
                while (_ledger.Version < wanted)
                {
                    // That commit exists, so a watch that stays silent has skipped it, and this is a violation.
                    await _watch.MoveNextAsync().AsTask().WaitAsync(TimeSpan.FromMinutes(2));
                    _ledger.Take(_watch.Current);
                }

                return _ledger[key];
            }
            catch (ClusterDbException error)
            {
                // An explicit error is allowed. Only one that says "too far behind" excuses starting over.
                (_watch, _ledger) = (null, error.Code == ErrorCode.VersionTooOld ? null : _ledger);
                throw error.Code == ErrorCode.VersionTooOld ? new ClusterDbException(error.Code, error.Message, error) : error;
            }
            finally
            {
                _turn.Release();
            }
        }

        private async Task<WatchLedger> StartOverAsync(Table<WatchedHalf> table) =>
            await (await session.DatabaseAsync()).ReadAsync(async tx =>
                new WatchLedger(await tx.GetVersionAsync(), await tx.ScanAsync(table, new() { Prefix = 0 }).ToListAsync()));
    }
}
