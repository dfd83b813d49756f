namespace ClusterDb.Api.Tests;

public sealed record Quote(
    [Key] int Id,
    string Name,
    Sequence<long> Price,
    [Ordered] Sequence<DateTime>? Time = null,
    [RunLength] Sequence<short>? Lot = null);

/// <summary>Sequences as values in transactions.</summary>
public abstract class SequenceTests(Deployment deployment) : ApiTest(deployment)
{
    [Fact]
    public async Task Blind_appends_never_conflict_and_each_takes_effect_once_but_a_reader_conflicts()
    {
        var table = await NewTableAsync(new Quote(1, "a", []), new Quote(2, "b", []));
        using var reader = Db.BeginWrite();
        reader.AppendElements(table, 2, q => q.Price, (await reader.GetSequenceAsync(table, 1, q => q.Price))!.Length);

        await Task.WhenAll(Enumerable.Range(0, 30).Select(async i =>
        {
            using var tx = Db.BeginWrite();
            await tx.GetAsync(table, 2);
            tx.AppendElements(table, 1, q => q.Price, i, i);
            await tx.CommitAsync();
        }));

        Assert.Equal(
            Enumerable.Range(0, 30).Select(i => new long[] { i, i }),
            (await PricesAsync(table)).Chunk(2).OrderBy(pair => pair[0]));
        await Expect.ErrorAsync(ErrorCode.Conflict, () => reader.CommitAsync());
        await Expect.ErrorAsync(ErrorCode.NotFound, () => table.AppendElementsAsync(9, q => q.Price, [1]));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task Appended_elements_outlast_an_edit_of_another_column(bool rowIsOwn)
    {
        var table = await NewTableAsync(new Quote(1, "a", [1]));
        await Db.WriteAsync(tx =>
        {
            if (rowIsOwn)
            {
                tx.Put(table, new(1, "a", [1]));
            }

            tx.AppendElements(table, 1, q => q.Price, 2);
            tx.AppendTo(table, 1, "Name", "b");
            tx.AppendElements(table, 1, q => q.Price, 3);
            tx.AppendTo(table, 1, "Name", "c");
            return Task.CompletedTask;
        });

        Assert.Equal(new long[] { 1, 2, 3 }, await PricesAsync(table));
        Assert.Equal("abc", (await table.GetAsync(1))!.Name);
    }

    [Fact]
    public async Task The_past_keeps_its_sequences_and_watches_see_the_row_change()
    {
        var table = await NewTableAsync(new Quote(1, "a", [1]));
        var first = await table.AppendElementsAsync(1, q => q.Price, [2]);
        var early = await table.GetSequenceAsync(1, q => q.Price);
        await table.AppendElementsAsync(1, q => q.Price, [3]);
        await table.PutAsync(new(1, "a", [7]));
        await table.DeleteAsync(1);

        Assert.Null(await table.GetSequenceAsync(1, q => q.Price));
        var changes = await table.WatchAsync(first).Take(2).ToListAsync();
        Assert.Equal([3, 1], changes.Select(change => change.Rows[0].Row.Price.Length));
        await Db.DropColumnAsync(table.Name, "Lot");
        Assert.Equal(3, await early!.SumAsync());
        Assert.Equal(new long[] { 1, 2 }, await PricesAsync(table.With(ReadOptions.AsOf(first))));
    }

    [Fact]
    public async Task A_row_that_is_put_back_keeps_its_sequences_as_they_are_by_then()
    {
        var table = await NewTableAsync(new Quote(1, "a", [1, 2]), new Quote(2, "b", [8, 9]));
        var read = (await table.GetAsync(1))!;
        await table.AppendElementsAsync(1, q => q.Price, [3]);
        await table.AppendElementsAsync(1, q => q.Lot, [(short)4]);

        await table.PutAsync(read with { Name = "renamed" });
        await (await Db.OpenTableAsync(table.Name)).PutAsync(new() { ["Id"] = 1, ["Name"] = "left out" });

        Assert.Equal(new long[] { 1, 2, 3 }, await PricesAsync(table));
        Assert.Equal(1, (await table.GetAsync(1))!.Lot!.Length);
        Assert.Throws<InvalidOperationException>(() => read.Price.Elements.Length);
        await Expect.ErrorAsync(ErrorCode.SequenceMisplaced, async () => await table.PutAsync(read with { Id = 2 }));
        await table.PutAsync(read with { Price = [5, 6, 7] });
        await Expect.ErrorAsync(ErrorCode.SequenceMisplaced, async () => await table.PutAsync(read));
    }

    [Fact]
    public async Task A_sequence_from_another_row_is_copied_if_empty_and_otherwise_refused()
    {
        var table = await NewTableAsync(new Quote(1, "long", [1, 2, 3]), new Quote(2, "empty", []));
        var empty = (await table.GetAsync(2))!;
        using var tx = Db.BeginWrite();
        tx.Put(table, new(3, "not committed", [9]));
        var own = (await tx.GetAsync(table, 3))!;

        await Expect.ErrorAsync(ErrorCode.SequenceMisplaced, () => Task.Run(() => tx.Put(table, own with { Id = 1 })));
        await table.AppendElementsAsync(2, q => q.Price, [7L]);
        await table.PutManyAsync([empty, empty with { Id = 1 }]);
        Assert.Empty(await PricesAsync(table));
        Assert.Equal(1, (await table.GetAsync(2))!.Price!.Length);
    }

    [Fact]
    public async Task A_transaction_sees_its_own_work_in_any_order_and_commits_what_it_saw()
    {
        var table = await NewTableAsync(new Quote(1, "a", [1]));
        List<long>? model = [1];
        var random = new Random(5);
        for (var round = 0; round < 40; round++)
        {
            using var tx = Db.BeginWrite();
            List<int> steps = [];
            while (steps.Count < 6)
            {
                steps.Add(random.Next(10));
                long value = random.Next(100);
                switch (steps[^1])
                {
                    case < 3 when model is not null:
                        tx.AppendElements(table, 1, q => q.Price, value);
                        model.Add(value);
                        break;
                    case 3 when model is not null:
                        var read = (await tx.GetAsync(table, 1))!;
                        tx.AppendElements(table, 1, q => q.Price, value);
                        tx.Put(table, read with { Name = "back" });
                        model.Add(value);
                        break;
                    case 4:
                        tx.Put(table, new(1, "new", [value]));
                        model = [value];
                        break;
                    case 5:
                        tx.Put(table, new(1, "left out", null!));
                        model ??= [];
                        break;
                    case 6 when value < 50:
                        tx.Delete(table, 1);
                        model = null;
                        break;
                    case 6:
                        await tx.TruncateAsync(table, new());
                        model = null;
                        break;
                    case 7:
                        Assert.Equal(model?.Count, (int?)(await tx.ScanAsync(table).SingleOrDefaultAsync())?.Price.Length);
                        break;
                    case 8:
                        Assert.Equal(
                            model,
                            await tx.GetSequenceAsync(table, 1, q => q.Price) is { } own ? [.. await own.ToArrayAsync()] : null);
                        break;
                }
            }

            await tx.CommitAsync();
            var stored = await table.GetAsync(1) is null ? null : await PricesAsync(table);
            Assert.True(
                model is null ? stored is null : stored?.SequenceEqual(model) == true,
                $"Round {round}: {string.Join(' ', steps)}");
        }
    }

    [Fact]
    public async Task An_element_out_of_order_refuses_the_whole_commit()
    {
        var noon = new DateTime(2030, 1, 1, 12, 0, 0, DateTimeKind.Utc);
        var table = await NewTableAsync(new Quote(1, "a", [], [noon, noon]));
        using var tx = Db.BeginWrite();
        tx.AppendElements(table, 1, q => q.Price, 1);
        tx.AppendElements(table, 1, q => q.Time, noon.AddHours(1));
        await table.AppendElementsAsync(1, q => q.Time, [noon.AddHours(2)]);

        await Expect.ErrorAsync(ErrorCode.SequenceOutOfOrder, () => tx.CommitAsync());
        await Expect.ErrorAsync(
            ErrorCode.SequenceOutOfOrder, async () => await table.PutAsync(new(2, "b", [], [noon, noon.AddTicks(-1)])));
        Assert.Empty(await PricesAsync(table));
    }

    [Fact]
    public async Task A_prepared_append_holds_its_row_and_shows_only_once_committed()
    {
        var table = await NewTableAsync(new Quote(1, "a", [1]));
        foreach (var commits in new[] { false, true })
        {
            var name = NewName();
            using var tx = Db.BeginWrite();
            tx.AppendElements(table, 1, q => q.Price, new long[3000]);
            await tx.PrepareAsync(name);

            using var other = Db.BeginWrite();
            other.AppendElements(table, 1, q => q.Price, 2);
            await Expect.ErrorAsync(ErrorCode.PrepareConflict, () => other.CommitAsync());
            Assert.Single(await PricesAsync(table));
            await (commits ? Db.CommitPreparedAsync(name) : Db.RollbackPreparedAsync(name));
        }

        Assert.Equal(3001, (await PricesAsync(table)).Length);
    }

    [Fact]
    public async Task A_sequence_is_not_bound_by_the_row_limit()
    {
        var zeros = new short[(DataLimits.Default.MaxRowBytes / sizeof(short)) + 1];
        var table = await NewTableAsync(new Quote(1, "a", [], Lot: [.. zeros]));

        Assert.Equal(zeros.Length, (await table.GetAsync(1))!.Lot!.Length);
    }

    [Fact]
    public async Task Sequences_follow_changes_to_their_table()
    {
        var name = (await NewTableAsync(new Quote(1, "a", [1, 2], Lot: [3]))).Name;
        var rows = await Db.OpenTableAsync(name);
        await Db.DropColumnAsync(name, "Price");
        await Db.AddColumnAsync(name, Column.Parse("Price:sequence<float32>"));
        await rows.AppendElementsAsync(1, "Price", [1.5f]);
        await Db.RenameTableAsync(name, name += "r");
        rows = await Db.OpenTableAsync(name);

        Assert.Equal(
            """{"Id":1,"Name":"a","Time":{"length":0},"Lot":{"length":1},"Price":{"length":1}}""",
            (await rows.GetAsync(1))!.ToJson());
        Assert.Equal(3, await (await rows.GetSequenceAsync<Row, short>(1, "Lot"))!.SumAsync());
        await Db.TruncateTableAsync(name);
        await rows.PutAsync(new() { ["Id"] = 1, ["Name"] = "b", ["Price"] = new[] { 2, 4 } });
        Assert.Equal(6, await (await rows.GetSequenceAsync<Row, float>(1, "Price"))!.SumAsync());
    }

    [Fact]
    public async Task Misuse_is_refused_by_name()
    {
        var table = await NewTableAsync(new Quote(1, "a", [1]));
        var (price, time) = (await table.GetSequenceAsync(1, q => q.Price), await table.GetSequenceAsync(1, q => q.Time));
        var keyed = Column.Parse("s:sequence<int8>");
        (ErrorCode Code, string Says, Func<Task> Call)[] calls =
        [
            (ErrorCode.InvalidSchema, "part of the key", () => Db.CreateTableAsync(NewName(), new([keyed], "s"))),
            (ErrorCode.InvalidSchema, "cannot be indexed", () => Db.CreateIndexAsync(table.Name, "i", ["Price"])),
            (ErrorCode.InvalidQuery, "cannot be filtered", async () => await table.Where("Price > 1").ToListAsync()),
            (ErrorCode.InvalidQuery, "cannot be filtered", async () => await table.Where(q => q.Price.Length > 1).ToListAsync()),
            (ErrorCode.InvalidQuery, "ordered by", async () => await table.Query().OrderBy(q => q.Price).ToListAsync()),
            (ErrorCode.InvalidValue, "is no number", () => table.IncrementAsync(1, "Price", 1)),
            (ErrorCode.InvalidValue, "is not a sequence", () => table.AppendElementsAsync(1, "Name", [1])),
            (ErrorCode.InvalidValue, "does not hold int32", () => table.AppendElementsAsync(1, "Price", [1])),
            (ErrorCode.InvalidValue, "is not ordered", async () => await price!.SearchAsync(1)),
            (ErrorCode.InvalidValue, "no sum or average", async () => await time!.AverageAsync()),
            (ErrorCode.InvalidValue, "A window holds", () => Task.FromResult(price!.MovingAverage(0))),
        ];

        foreach (var (code, says, call) in calls)
        {
            Assert.Contains(says, (await Expect.ErrorAsync(code, call)).Message);
        }
    }

    private static async Task<long[]> PricesAsync(Table<Quote> table) =>
        await (await table.GetSequenceAsync(1, q => q.Price))!.ToArrayAsync();

    [Collection<OnEmbedded>]
    public sealed class Embedded(EmbeddedDeployment deployment) : SequenceTests(deployment);

    [Collection<OnRemote>]
    public sealed class Remote(RemoteDeployment deployment) : SequenceTests(deployment);
}
