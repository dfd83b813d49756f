using System.Diagnostics;
using ClusterDb.Benchmarks.Commands;

namespace ClusterDb.Benchmarks.Everyday;

/// <summary>What an application does all day, on a table of accounts with one index. Every answer is checked.</summary>
internal sealed class EverydayWork(IAccountStore store, long rows)
{
    public const string Prefix = "pg-";

    private const int RowsPerBatch = 2000;
    private const int Loaders = 4;
    private const int RowsInRange = 100;
    private const int HotRows = 8;

    // Reads come first, since inserts add to branches. Puts come before transfers, since they reset a balance.
    private static readonly (string Name, int Callers, Func<EverydayWork, ValueTask> Run)[] Cases =
    [
        ("index16", 16, work => work.ReadBranchAsync()),
        ("range16", 16, work => work.ReadRangeAsync()),
        ("get64", 64, work => work.GetAsync(work.AnyId())),
        ("get1", 1, work => work.GetAsync(work.AnyId())),
        ("mixed64", 64, work => work.GetOrReplaceAsync()),
        ("insert64", 64, work => work.InsertAsync()),
        ("insert1", 1, work => work.InsertAsync()),
        ("transfer64", 64, work => work.TransferAsync(work.Rows, isApart: false)),
        ("hot64", 64, work => work.TransferAsync(HotRows, isApart: false)),
        ("hot64-apart", 64, work => work.TransferAsync(HotRows, isApart: true)),
    ];

    private long _inserted;

    public static IEnumerable<string> Names => Cases.Select(each => Prefix + each.Name).Prepend(Prefix + "load");

    private long Rows => rows;

    public async IAsyncEnumerable<Figure> MeasureAsync(
        string system, IEnumerable<string> names, TimeSpan warmUp, TimeSpan duration)
    {
        var watch = Stopwatch.StartNew();
        await Parallel.ForEachAsync(
            Enumerable.Sequence(0, rows - 1, 1).Chunk(RowsPerBatch),
            new ParallelOptions { MaxDegreeOfParallelism = Loaders },
            async (ids, _) => await store.LoadAsync(Array.ConvertAll(ids, id => Account.Of(id, rows))));
        yield return new(Prefix + "load", system, rows / watch.Elapsed.TotalSeconds);

        await store.SettleAsync();
        foreach (var (name, callers, run) in Cases.Where(each => names.Contains(Prefix + each.Name)))
        {
            var load = new Load(callers, warmUp, duration) { ServerCpu = () => store.ServerCpu };
            yield return Figure.Of(Prefix + name, system, await load.RunAsync(() => run(this)));
        }

        Expect(await store.TotalsAsync() == (rows + _inserted, (rows + _inserted) * Account.Opening), "the totals");
    }

    private static void Expect(bool isRight, string what)
    {
        if (!isRight)
        {
            throw new InvalidDataException($"The answer for {what} is not what was written.");
        }
    }

    private long AnyId() => Random.Shared.NextInt64(rows);

    private async ValueTask ReadBranchAsync()
    {
        var branch = Account.BranchOf(AnyId(), rows);
        var found = await store.OfBranchAsync(branch);
        Expect(found.Count == Account.PerBranch && found.TrueForAll(account => account.Branch == branch), "a branch");
    }

    private async ValueTask ReadRangeAsync()
    {
        var from = Random.Shared.NextInt64(rows - RowsInRange);
        var found = await store.RangeAsync(from, RowsInRange);
        Expect(found.Count == RowsInRange && found[0].Id == from && found[^1].Id == from + RowsInRange - 1, "a range");
    }

    private async ValueTask GetAsync(long id) =>
        Expect((await store.GetAsync(id))?.Branch == Account.BranchOf(id, rows), "a key");

    /// <summary>The row of rank n is chosen about as often as 1/n says, and the ranks lie all over the table.</summary>
    private ValueTask GetOrReplaceAsync()
    {
        var id = (long)Math.Pow(rows, Random.Shared.NextDouble()) * 2_654_435_761 % rows;
        return Random.Shared.Next(2) == 0 ? GetAsync(id) : store.ReplaceAsync(Account.Of(id, rows, Random.Shared.Next(1 << 20)));
    }

    private ValueTask InsertAsync() => store.InsertAsync(Account.Of(rows + Interlocked.Increment(ref _inserted), rows));

    private ValueTask TransferAsync(long among, bool isApart)
    {
        var payer = Random.Shared.NextInt64(among);
        var payee = (payer + Random.Shared.NextInt64(1, among)) % among;
        return isApart ? store.TransferApartAsync(payer, payee) : store.TransferAsync(payer, payee);
    }
}
