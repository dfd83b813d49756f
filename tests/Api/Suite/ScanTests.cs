namespace ClusterDb.Api.Tests;

public abstract class ScanTests(Deployment deployment) : ApiTest(deployment)
{
    [Fact]
    public async Task Bounds_direction_and_limit_select_the_rows()
    {
        var table = await NewAccountsAsync(1, 2, 3, 4, 5);
        (ScanOptions Options, string Ids)[] cases =
        [
            (new(), "1 2 3 4 5"),
            (new() { From = 2, Before = 4 }, "2 3"),
            (new() { After = 2, Through = 4, Descending = true }, "4 3"),
            (new() { From = 1, After = 2, Through = 5, Before = 5 }, "3 4"),
            (new() { Descending = true, Limit = 2 }, "5 4"),
            (new() { Through = long.MaxValue, Limit = 1 }, "1"),
            (new() { Prefix = 3 }, "3"),
            (new() { After = long.MaxValue }, ""),
            (new() { From = 4, Before = 2 }, ""),
            (new() { Limit = 0 }, ""),
        ];

        foreach (var (options, ids) in cases)
        {
            Assert.Equal(ids, await table.ScanAsync(options).IdsAsync());
        }
    }

    [Fact]
    public async Task A_bound_may_name_only_the_first_columns_of_a_key()
    {
        var table = await NewTableAsync<Visit>(new("a", 1), new("a", 2), new("ab", 1), new("b", -1), new("b", 1));
        async Task<string> ScanAsync(ScanOptions options) =>
            string.Join(' ', await table.ScanAsync(options).Select(visit => $"{visit.Who}{visit.Day}").ToListAsync());

        Assert.Equal("a1 a2", await ScanAsync(new() { Prefix = "a" }));
        Assert.Equal("ab1 b-1 b1", await ScanAsync(new() { After = "a" }));
        Assert.Equal("a2 ab1", await ScanAsync(new() { From = ("a", 2), Through = "ab" }));
        Assert.Equal("b-1", await ScanAsync(new() { Prefix = "b", Before = ("b", 0), Descending = true }));
        Assert.Equal(new("b", -1), await table.GetAsync(("b", -1)));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_scan_of_many_pages_shows_one_snapshot(bool descending)
    {
        var ids = Enumerable.Range(0, 3000);
        var table = await NewAccountsAsync(ids);
        List<Account> seen = [];

        await foreach (var account in table.ScanAsync(new() { Descending = descending }))
        {
            seen.Add(account);
            if (seen.Count == 1)
            {
                await table.DeleteAsync(1500);
                await table.PutManyAsync([new(1501, 0), new(-1, 0), new(9999, 0)]);
            }
        }

        Assert.Equal((descending ? ids.Reverse() : ids).Select(id => new Account(id, 100)), seen);
    }

    [Fact]
    public async Task A_scan_does_not_chase_the_rows_that_its_loop_adds()
    {
        var table = await NewAccountsAsync(1, 2);

        await Db.WriteAsync(async tx =>
        {
            await foreach (var account in tx.ScanAsync(table))
            {
                tx.Put(table, account with { Id = account.Id + 10 });
            }
        });

        Assert.Equal("1 2 11 12", await table.ScanAsync().IdsAsync());
    }

    [Fact]
    public async Task A_scan_can_be_cancelled_between_rows()
    {
        var table = await NewAccountsAsync(1, 2);
        using var cancel = new CancellationTokenSource();
        await using var rows = table.ScanAsync().GetAsyncEnumerator(cancel.Token);
        Assert.True(await rows.MoveNextAsync());

        await cancel.CancelAsync();

        await Assert.ThrowsAnyAsync<OperationCanceledException>(async () => await rows.MoveNextAsync());
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public async Task Random_transactions_read_their_own_writes_as_a_sorted_dictionary_would(int seed)
    {
        const int Keys = 600;
        var random = new Random(seed);
        var table = await NewAccountsAsync(Enumerable.Range(0, Keys).Where(_ => random.Next(3) > 0));
        var model = new SortedDictionary<long, Account>(await table.ScanAsync().ToDictionaryAsync(account => account.Id));
        for (var round = 0; round < 5; round++)
        {
            using var tx = Db.BeginWrite();
            for (var step = 0; step < 150; step++)
            {
                var (id, where) = (random.Next(Keys), $"Seed {seed}, round {round}, step {step}");
                switch (random.Next(6))
                {
                    case 0 or 1:
                        tx.Put(table, model[id] = new(id, step));
                        break;
                    case 2:
                        foreach (var doomed in Enumerable.Range(id, random.Next(4)))
                        {
                            model.Remove(doomed);
                            tx.Delete(table, doomed);
                        }

                        break;
                    case 3 when !model.ContainsKey(id):
                        tx.Insert(table, model[id] = new(id, -step));
                        break;
                    case 3 or 4:
                        Assert.True(model.GetValueOrDefault(id) == await tx.GetAsync(table, id), where);
                        break;
                    default:
                        var (end, descending, limit) = (id + random.Next(Keys), random.Next(2) == 0, 1 << random.Next(10));
                        var expected = (descending ? model.Values.Reverse() : model.Values)
                            .Where(row => row.Id >= id && row.Id < end);
                        var actual = tx.ScanAsync(
                            table, new() { From = id, Before = end, Descending = descending, Limit = limit });
                        Assert.True(expected.Take(limit).SequenceEqual(await actual.ToListAsync()), where);
                        break;
                }
            }

            await tx.CommitAsync();
            Assert.True(model.Values.SequenceEqual(await table.ScanAsync().ToListAsync()), $"Seed {seed}, round {round}");
        }
    }

    private sealed record Visit([Key] string Who, [Key] int Day);

    [Collection<OnEmbedded>]
    public sealed class Embedded(EmbeddedDeployment deployment) : ScanTests(deployment);

    [Collection<OnRemote>]
    public sealed class Remote(RemoteDeployment deployment) : ScanTests(deployment);
}
