using ClusterDb.Chaos.Checkers.Ranges;

namespace ClusterDb.Chaos.Workloads;

/// <summary>Inserts that depend on a scan of their range, in either direction.</summary>
internal sealed class PhantomWorkload : IWorkload
{
    private const int Limit = 12;

    private readonly KeyWindow _ranges = new(width: 2, usesPerKey: 32);

    public IEnumerable<long> Keys => _ranges.Used;

    public Task<Attempt> StepAsync(Worker worker)
    {
        var range = _ranges.Next(worker.Random);
        return worker.Random.Next(4) == 0
            ? ReadAsync(worker, range)
            : InsertAsync(worker, new RangeInsert(range, _ranges.Unique(), Limit));
    }

    public Task<Attempt> ReadAsync(Worker worker, long key) => worker.ReadAsync<Booking>(
        new RangeScan(key), async (tx, table) => new RangeScan(key, await ScanAsync(tx, table, key, worker.Random)));

    private static Task<Attempt> InsertAsync(Worker worker, RangeInsert call) =>
        worker.WriteAsync<Booking>(call, (tx, table) => InsertAsync(tx, table, call, worker.Random));

    private static async Task<Call> InsertAsync(WriteTransaction tx, Table<Booking> table, RangeInsert call, Random random)
    {
        var rows = await ScanAsync(tx, table, call.Range, random);
        if (rows.Length >= Limit)
        {
            return new RangeScan(call.Range, rows);
        }

        tx.Put(table, new Booking(call.Range, call.Row, rows.Length));
        return call with { Saw = rows.Length };
    }

    private static ValueTask<RangeRow[]> ScanAsync(ReadTransaction tx, Table<Booking> table, long range, Random random) =>
        tx.ScanAsync(table, new() { Prefix = range, Descending = random.Next(2) == 0 })
            .Select(booking => new RangeRow(booking.Number, booking.Saw))
            .ToArrayAsync();

    public sealed record Booking([property: Key] long Range, [property: Key] long Number, int Saw);
}
