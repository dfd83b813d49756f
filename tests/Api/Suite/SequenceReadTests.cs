namespace ClusterDb.Api.Tests;

/// <summary>Iterators, searches and aggregates, over elements of which the last are the transaction's own.</summary>
public abstract class SequenceReadTests(Deployment deployment) : ApiTest(deployment)
{
    private static readonly DateTime Start = new(2030, 1, 1, 0, 0, 0, DateTimeKind.Utc);

    [Fact]
    public async Task An_iterator_mixes_elements_copies_and_tiles_across_pages()
    {
        var all = Enumerable.Range(0, 120_000).Select(i => (long)i).ToArray();
        var table = await NewTableAsync(new Quote(1, "a", [.. all[..^10]]));
        using var tx = Db.BeginWrite();
        tx.AppendElements(table, 1, q => q.Price, all.AsSpan(^10..));
        var iterator = (await tx.GetSequenceAsync(table, 1, q => q.Price))!.Slice(1000).Iterate();

        Assert.Equal(
            (1000, 119_999, ColumnType.Int64, 8, 1024),
            (iterator.FirstPosition, iterator.LastPosition, iterator.ElementType, iterator.ElementSize, iterator.TileSize));
        Assert.Equal(1000, await iterator.NextAsync());
        Assert.True(await iterator.NextTileAsync());
        Assert.Equal(all[1001..1024], iterator.TileItems.ToArray());
        Assert.Equal((1024, 1), (iterator.NextPosition, iterator.GetRepeatCount(22)));
        var buffer = new long[all.Length];
        Assert.Equal(5, iterator.CopyTo(buffer.AsSpan(0, 5)));
        Assert.Equal(all.Length - 1029, await iterator.CopyToAsync(buffer.AsMemory(5)));
        Assert.True(buffer.AsSpan(..^1024).SequenceEqual(all.AsSpan(1024..)));
        Assert.Null(await iterator.NextAsync());
        Assert.False(await iterator.NextTileAsync() || await iterator.FetchAsync());

        iterator.Reset();
        Assert.Equal(1000, await iterator.NextAsync());
        iterator.Dispose();
        await Assert.ThrowsAsync<ObjectDisposedException>(async () => await iterator.NextAsync());
    }

    [Fact]
    public async Task Runs_have_repeat_counts_until_they_are_decoded()
    {
        var table = await NewTableAsync(new Quote(1, "a", [], Lot: [7, 7]));
        await table.AppendElementsAsync(1, q => q.Lot, [(short)7, (short)8, .. new short[1030]]);
        using var runs = (await table.GetSequenceAsync(1, q => q.Lot))!.Iterate();
        using var plain = runs.Decode();

        List<(short, int)> seen = [];
        while (await runs.NextTileAsync())
        {
            seen.AddRange(runs.TileItems.ToArray().Select((item, i) => (item, runs.GetRepeatCount(i))));
        }

        Assert.Equal([(7, 3), (8, 1), (0, 1020), (0, 10)], seen);
        Assert.True(runs.IsRunLength && !plain.IsRunLength && await plain.NextTileAsync());
        Assert.Equal(new short[] { 7, 7, 7, 8, 0 }, plain.TileItems[..5].ToArray());
    }

    [Fact]
    public async Task A_search_slices_a_sibling_whose_aggregates_match_plain_loops()
    {
        var random = new Random(3);
        var times = Enumerable.Range(0, 4000).Select(i => Start.AddSeconds(i / 3)).ToArray();
        var prices = Array.ConvertAll(times, _ => (long)random.Next(-1000, 1000));
        var table = await NewTableAsync(new Quote(1, "a", [.. prices[..3500]], [.. times[..3500]]));
        using var tx = Db.BeginWrite();
        tx.AppendElements(table, 1, q => q.Time, times.AsSpan(3500));
        tx.AppendElements(table, 1, q => q.Price, prices.AsSpan(3500));
        var (time, price) =
            ((await tx.GetSequenceAsync(table, 1, q => q.Time))!, (await tx.GetSequenceAsync(table, 1, q => q.Price))!);

        for (var round = 0; round < 30; round++)
        {
            var (low, window) = (Start.AddSeconds(random.Next(-50, 1400)), random.Next(1, 40));
            var high = low.AddSeconds(random.Next(-20, 900));
            var found = round % 2 == 0
                ? await time.SearchAsync(from: low, before: high)
                : await time.SearchAsync(after: low, through: high);
            var places = times.Index().Where(
                t => round % 2 == 0 ? t.Item >= low && t.Item < high : t.Item > low && t.Item <= high).ToArray();
            var (slice, expected) = (price.Slice(found), Array.ConvertAll(places, place => (long?)prices[place.Index]));

            Assert.Equal(places.Select(place => place.Item), await found.ToArrayAsync());
            Assert.Equal(places.Max(place => (DateTime?)place.Item), await found.MaxAsync());
            Assert.Equal(
                (expected.Sum(), expected.Min(), expected.Max(), expected.Average()),
                ((long)await slice.SumAsync(), await slice.MinAsync(), await slice.MaxAsync(), await slice.AverageAsync()));
            using var moving = slice.MovingAverage(window);
            var averages = new double[expected.Length];
            Assert.Equal(
                Enumerable.Range(0, Math.Max(expected.Length - window + 1, 0))
                    .Select(i => expected[i..(i + window)].Average()!.Value),
                averages[..await moving.CopyToAsync(averages)]);
        }
    }

    [Fact]
    public async Task Moving_averages_run_on_across_pages_and_sums_do_not_overflow()
    {
        var table = await NewTableAsync(
            new Quote(1, "a", [.. Enumerable.Range(0, 70_000)]), new Quote(2, "b", [long.MaxValue, long.MaxValue]));
        using var moving = (await table.GetSequenceAsync(1, q => q.Price))!.MovingAverage(3);
        var averages = new double[70_000];

        Assert.Equal((2, 69_998), (moving.FirstPosition, await moving.CopyToAsync(averages)));
        Assert.True(averages[..^2].SequenceEqual(Enumerable.Range(1, 69_998).Select(i => (double)i)));
        Assert.Equal((Int128)long.MaxValue * 2, await (await table.GetSequenceAsync(2, q => q.Price))!.SumAsync());
    }

    [Fact]
    public async Task NaN_spreads_through_aggregates_and_has_no_place_in_an_order()
    {
        var table = await Db.CreateTableAsync(
            NewName(),
            new(
                [Column.Parse("id:int32"), Column.Parse("x:sequence<float64>"), Column.Parse("up:sequence<float64 ordered>")],
                "id"));
        await table.PutAsync(new() { ["id"] = 1, ["x"] = new[] { 1, double.NaN, 3 } });
        var (x, up) =
            ((await table.GetSequenceAsync<Row, double>(1, "x"))!, (await table.GetSequenceAsync<Row, double>(1, "up"))!);

        Assert.All(
            [await x.SumAsync(), await x.MinAsync(), await x.MaxAsync(), await x.AverageAsync()],
            result => Assert.Equal(double.NaN, result));
        Assert.Equal(3, await x.Slice(2).SumAsync());
        await Expect.ErrorAsync(ErrorCode.SequenceOutOfOrder, () => table.AppendElementsAsync(1, "up", [double.NaN]));
        await Expect.ErrorAsync(ErrorCode.InvalidValue, async () => await up.SearchAsync(double.NaN));
    }

    [Collection<OnEmbedded>]
    public sealed class Embedded(EmbeddedDeployment deployment) : SequenceReadTests(deployment);

    [Collection<OnRemote>]
    public sealed class Remote(RemoteDeployment deployment) : SequenceReadTests(deployment);
}
