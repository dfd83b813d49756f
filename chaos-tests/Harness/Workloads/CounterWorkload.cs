using ClusterDb.Chaos.Checkers.Counters;

namespace ClusterDb.Chaos.Workloads;

/// <summary>
/// Increments of counters that are each kept in several rows. An increment applied in part leaves those unequal.
/// </summary>
internal sealed class CounterWorkload : IWorkload
{
    public const int Copies = 3;

    private readonly KeyWindow _keys = new(width: 3, usesPerKey: 60);

    public IEnumerable<long> Keys => _keys.Used;

    public Task<Attempt> StepAsync(Worker worker)
    {
        var key = _keys.Next(worker.Random);
        return worker.Random.Next(3) == 0 ? ReadAsync(worker, key) : AddAsync(worker, key);
    }

    public Task<Attempt> ReadAsync(Worker worker, long key) =>
        worker.ReadAsync<Tally>(
            new CounterRead(key), async (tx, table) => new CounterRead(key, await ValueAsync(tx, table, key)));

    /// <param name="beforeCommit">Called in each run of the transaction, once it has made its last read.</param>
    public Task<Attempt> AddAsync(Worker worker, long key, Action? beforeCommit = null)
    {
        var call = new CounterAdd(key, 1 + (_keys.Unique() % 5));
        return worker.WriteAsync<Tally>(call, async (tx, table) =>
        {
            var value = await ValueAsync(tx, table, key);
            for (var copy = 0; copy < Copies; copy++)
            {
                tx.Put(table, new Tally(copy, key, value + call.Amount));
            }

            beforeCommit?.Invoke();
            return call;
        });
    }

    private static async Task<long> ValueAsync(ReadTransaction tx, Table<Tally> table, long key)
    {
        var rows = await tx.GetManyAsync(table, Enumerable.Range(0, Copies).Select(copy => new RowKey(copy, key)));
        long[] values = [.. rows.Select(row => row?.Value ?? 0)];
        return values.Distinct().Count() == 1
            ? values[0]
            : throw new InvalidDataException($"The rows of counter {key} differ: {Readable.List(values)}.");
    }

    public sealed record Tally([property: Key] int Copy, [property: Key] long Key, long Value);
}
