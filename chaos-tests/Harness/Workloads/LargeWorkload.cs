using System.Collections.Concurrent;
using ClusterDb.Chaos.Checkers.Large;

namespace ClusterDb.Chaos.Workloads;

/// <summary>
/// Commits that take a node seconds to apply. Each overwrites or deletes every row of one set: very many small rows, or rows
/// of a megabyte. A commit that only deletes the latter is tiny, and makes the node read them all for their index entries.
/// </summary>
internal sealed class LargeWorkload : IWorkload
{
    public static readonly RowSet SmallRows = new(Key: 0, MostRows: 200_000, RowBytes: 0);
    public static readonly RowSet MegabyteRows = new(Key: 1, MostRows: 48, RowBytes: 1 << 20);

    private const string ByEdition = "by_edition";

    private static readonly RowSet[] Sets = [SmallRows, MegabyteRows];

    private readonly ConcurrentDictionary<long, bool> _used = new();
    private long _editions;

    public IEnumerable<long> Keys => _used.Keys;

    public Task<Attempt> StepAsync(Worker worker) => (worker.Random.Next(6), Sets[worker.Random.Next(Sets.Length)]) switch
    {
        ( < 2, var set) => ReadAsync(worker, set.Key),
        (2, var set) => WriteAsync(worker, set, rows: 0),
        (3, var set) => WriteAsync(worker, set, worker.Random.Next(set.MostRows)),
        (_, var set) => WriteAsync(worker, set, set.MostRows),
    };

    /// <summary>Leaves the set with that many rows, all of a new edition.</summary>
    public Task<Attempt> WriteAsync(Worker worker, RowSet set, int rows)
    {
        _used[set.Key] = true;
        var call = new LargeWrite(set.Key, Interlocked.Increment(ref _editions), rows);
        return worker.RecordAsync(call, async () =>
        {
            var (covers, table) = (await worker.Session.TableAsync<SetCover>(), await worker.Session.TableAsync<SetRow>());
            await (await worker.Session.DatabaseAsync()).WriteAsync(tx =>
            {
                tx.Put(covers, new SetCover(set.Key, call.Edition));
                for (var number = 0; number < set.MostRows; number++)
                {
                    if (number < rows)
                    {
                        tx.Put(table, new SetRow(set.Key, number, call.Edition, set.Filling(call.Edition, number)));
                    }
                    else
                    {
                        tx.Delete(table, (set.Key, number));
                    }
                }

                return Task.CompletedTask;
            });
            return call;
        });
    }

    public Task<Attempt> ReadAsync(Worker worker, long key) => worker.ReadAsync<SetRow>(new LargeRead(key), async (tx, table) =>
        new LargeRead(
            key,
            (await tx.GetAsync(await worker.Session.TableAsync<SetCover>(), key))?.Edition,
            await CountAsync(tx.ScanAsync(table, new() { Prefix = key })),
            await CountAsync(tx.ScanAsync(table, new() { Index = ByEdition, Prefix = key }))));

    private static async Task<EditionCount[]> CountAsync(IAsyncEnumerable<SetRow> rows) => await rows
        .CountBy(row => row.Bytes.AsSpan().SequenceEqual(Sets[row.Set].Filling(row.Edition, row.Number))
            ? row.Edition
            : throw new InvalidDataException($"Row {row.Number} of set {row.Set} is not what edition {row.Edition} wrote."))
        .Select(count => new EditionCount(count.Key, count.Value))
        .ToArrayAsync();

    public sealed record RowSet(long Key, int MostRows, int RowBytes)
    {
        public byte[] Filling(long edition, int number) =>
            RowBytes == 0 ? [] : Ballast.Of(number, RowBytes, new Random(((int)edition * MostRows) + number)).Bytes;
    }

    public sealed record SetCover([property: Key] long Set, long Edition);

    public sealed record SetRow(
        [property: Key, Indexed(ByEdition)] long Set,
        [property: Key] int Number,
        [property: Indexed(ByEdition, Order = 1)] long Edition,
        byte[] Bytes);
}
