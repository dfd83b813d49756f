namespace ClusterDb.Api.Tests;

public abstract class SubscriptionTests(Deployment deployment) : ApiTest(deployment)
{
    [Fact]
    public async Task It_has_whole_transactions_of_its_tables_in_order_and_goes_on_after_the_last_acknowledged()
    {
        var (name, accounts, notes, other) =
            (NewName(), await NewAccountsAsync(1), await NewTableAsync<Note>(), await NewAccountsAsync());
        await Db.CreateSubscriptionAsync(name, [accounts, notes]);
        var first = await Db.WriteAsync(tx =>
        {
            tx.Put(notes, new(1, "topic", "text"));
            tx.Put(accounts, new(2, 20));
            tx.Delete(accounts, 1);
            tx.Put(other, new(9, 9));
            return Task.CompletedTask;
        });

        var batch = await FirstAsync(Db.SubscribeAsync(name, [notes, accounts]));
        var again = await FirstAsync(Db.SubscribeAsync(name, [notes, accounts]));
        await batch.AcknowledgeAsync();
        await again.AcknowledgeAsync();
        var waiting = FirstAsync(Db.SubscribeAsync(name, [notes, accounts]));
        await other.PutAsync(new(8, 8));
        var second = await accounts.PutAsync(new(3, 30));

        Assert.Equal(
            [(first, accounts.Name), (first, notes.Name)], again.Changes.Select(change => (change.Version, change.Table)));
        Assert.Equal([new(new(1, 100), IsDeleted: true), new(new(2, 20), false)], batch.ChangesOf(accounts).Single().Rows);
        Assert.Equal("text", batch.ChangesOf(notes).Single().Rows.Single().Row.Text);
        Assert.Equal([second], (await waiting).Changes.Select(change => change.Version));
        Assert.Equal(first, (await Db.ListSubscriptionsAsync()).Single(each => each.Name == name).Position);
        await Db.DropSubscriptionAsync(name);
    }

    [Fact]
    public async Task Acknowledging_in_a_transaction_makes_its_writes_happen_once_among_rival_subscribers()
    {
        var (name, source, totals) = (NewName(), await NewAccountsAsync(), await NewAccountsAsync(1));
        await Db.CreateSubscriptionAsync(name, [source]);
        await source.PutAsync(new(1, 5));
        var shorter = await FirstAsync(Db.SubscribeAsync(name, [source]));
        await source.PutAsync(new(2, 7));
        var longer = await FirstAsync(Db.SubscribeAsync(name, [source]));

        await AddUpAsync(shorter);
        await Expect.ErrorAsync(ErrorCode.ConditionFailed, () => AddUpAsync(longer));
        await AddUpAsync(await FirstAsync(Db.SubscribeAsync(name, [source])));

        Assert.Equal(112, (await totals.GetAsync(1))!.Balance);
        await Db.DropSubscriptionAsync(name);
        await Expect.ErrorAsync(ErrorCode.SubscriptionNotFound, () => longer.AcknowledgeAsync());

        Task AddUpAsync(ChangeBatch batch) => Db.WriteAsync(tx =>
        {
            tx.Increment(totals, 1, "Balance", batch.ChangesOf(source).Sum(change => change.Rows[0].Row.Balance));
            tx.Acknowledge(batch);
            return Task.CompletedTask;
        });
    }

    [Fact]
    public async Task A_copy_that_is_made_from_it_equals_the_table_through_truncations_swaps_drops_and_imports()
    {
        var (name, table, spare) = (NewName(), await NewAccountsAsync(), await NewAccountsAsync(50, 51));
        await Db.CreateSubscriptionAsync(name, [table]);
        await table.PutManyAsync(Enumerable.Range(0, 30_000).Select(id => new Account(id, id)));
        await Db.TruncateTableAsync(table.Name);
        await table.PutAsync(new(1, 1));
        await Db.SwapTablesAsync(table.Name, spare.Name);
        await spare.PutAsync(new(2, 2));
        await Db.AddColumnAsync(table.Name, Column.Parse("Memo:string?"));
        await table.DeleteAsync(50);
        await Db.DropTableAsync(table.Name);
        await Db.ImportAsync(table.Name, new MemoryStream("{\"Id\":7,\"Balance\":0.5}"u8.ToArray()),
            new() { Format = DataFormat.JsonLines, Key = ["Id"] });
        var last = await (await Db.OpenTableAsync(table.Name)).DeleteAsync(7L);

        List<string> steps = [];
        await foreach (var batch in Db.SubscribeAsync(name, [table]))
        {
            steps.AddRange(batch.Changes.Select(change =>
                $"{(change.WasEmptied ? "emptied " : "")}{(change.Rows[0].IsDeleted ? "-" : "+")}{change.Rows.Count}"));
            if (batch.Version == last)
            {
                break;
            }
        }

        Assert.Equal(["+30000", "emptied -30000", "+1", "emptied -1", "+2", "-1", "emptied -1", "+1", "-1"], steps);
        await Db.DropSubscriptionAsync(name);
    }

    [Fact]
    public async Task One_of_the_whole_database_has_tables_that_come_later_and_nothing_of_locks()
    {
        var name = NewName();
        await Db.CreateSubscriptionAsync(name);
        var waiting = FirstAsync(Db.SubscribeAsync(name));

        await (await Db.AcquireLockAsync(NewName())).DisposeAsync();
        var accounts = await NewAccountsAsync(4);

        Assert.Equal([accounts.Name], (await waiting).Changes.Select(change => change.Table));
        await Expect.ErrorAsync(ErrorCode.SubscriptionExists, () => FirstAsync(Db.SubscribeAsync(name, [accounts])));
        Assert.Throws<ArgumentException>(() => Db.SubscribeAsync(name, []));
        await Db.DropSubscriptionAsync(name);
        await Expect.ErrorAsync(ErrorCode.SubscriptionNotFound, () => Db.DropSubscriptionAsync(name));
    }

    [Fact]
    public async Task A_subscriber_is_not_moved_on_silently_by_a_new_subscription_of_its_name()
    {
        var (name, accounts) = (NewName(), await NewAccountsAsync());
        await Db.CreateSubscriptionAsync(name, [accounts]);
        await accounts.PutAsync(new(1, 1));
        await using var batches = Db.SubscribeAsync(name, [accounts]).GetAsyncEnumerator();
        await batches.MoveNextAsync();

        await accounts.PutAsync(new(2, 2));
        await Db.DropSubscriptionAsync(name);
        await Db.CreateSubscriptionAsync(name, [accounts]);
        await accounts.PutAsync(new(3, 3));

        // A node that is a little behind may still deliver what the old one had.
        await Expect.ErrorAsync(ErrorCode.SubscriptionNotFound, async () =>
        {
            while (await batches.MoveNextAsync())
            {
                Assert.Equal(2, batches.Current.ChangesOf(accounts).Single().Rows.Single().Row.Id);
            }
        });
        await Db.DropSubscriptionAsync(name);
    }

    private static Task<ChangeBatch> FirstAsync(IAsyncEnumerable<ChangeBatch> batches) =>
        batches.FirstAsync().AsTask().WaitAsync(Wait.Limit);

    [Collection<OnEmbedded>]
    public sealed class Embedded(EmbeddedDeployment deployment) : SubscriptionTests(deployment);

    [Collection<OnRemote>]
    public sealed class Remote(RemoteDeployment deployment) : SubscriptionTests(deployment);
}
