namespace ClusterDb.Api.Tests;

/// <summary>Statements through a handle whose definition is not, or no longer, the table's.</summary>
[Collection<OnEmbedded>]
public sealed class StatementSchemaTests(EmbeddedDeployment deployment) : ApiTest(deployment)
{
    public enum Way
    {
        Alone,
        ByKey,
        InBatches,
        Counted,
        Uncounted,
        Blindly,
    }

    public static TheoryData<Way> Ways => new(Enum.GetValues<Way>());

    [Theory]
    [MemberData(nameof(Ways))]
    public async Task A_statement_runs_once_after_its_table_was_changed_or_replaced(Way way)
    {
        var (accounts, other) = (await NewAccountsAsync(1), await NewTableAsync(new Account(1, 500)));

        await Db.AddColumnAsync(accounts.Name, Column.Parse("Newer:int32?=1"));
        await AddOneAsync(accounts, way);
        Assert.Equal(101, (await accounts.GetAsync(1))!.Balance);

        await Db.SwapTablesAsync(accounts.Name, other.Name);
        await AddOneAsync(accounts, way);
        Assert.Equal((501, 101), ((await accounts.GetAsync(1))!.Balance, (await other.GetAsync(1))!.Balance));

        await Db.DropTableAsync(accounts.Name);
        await Expect.ErrorAsync(ErrorCode.TableNotFound, () => AddOneAsync(accounts, way));
    }

    [Theory]
    [MemberData(nameof(Ways))]
    public async Task A_statement_can_be_the_first_use_of_an_injected_table(Way way)
    {
        var accounts = await NewAccountsAsync(1);
        var unknown = new TableHandle<Account>(Db.Requester, TableHandle.Placeholder(accounts.Name, accounts.Schema));

        await AddOneAsync(new(unknown, ReadPoint.Latest), way);

        Assert.Equal(101, (await accounts.GetAsync(1))!.Balance);
    }

    [Fact]
    public async Task Batches_go_on_after_a_new_column_but_not_in_another_table()
    {
        var (accounts, other) = (await NewAccountsAsync(Enumerable.Range(0, 11_000)), await NewAccountsAsync(10_000));

        Assert.Equal(11_000, await accounts.ExecuteUpdateInBatchesAsync(
            AddOne, new AfterFirstBatch(() => Db.AddColumnAsync(accounts.Name, Column.Parse("Newer:int32?")))));
        var error = await Expect.ErrorAsync(ErrorCode.SchemaChanged, () => accounts.ExecuteUpdateInBatchesAsync(
            AddOne, new AfterFirstBatch(() => Db.SwapTablesAsync(accounts.Name, other.Name))));

        Assert.Contains("after 5000 rows", error.Message);
        Assert.Equal([new Account(10_000, 100)], await accounts.ToListAsync());
        Assert.Equal([new(102, 5000), new(101, 6000)], await other.ScanAsync().CountBy(a => a.Balance).ToListAsync());
    }

    [Fact]
    public async Task Members_that_a_row_is_too_old_to_have_start_from_their_defaults()
    {
        var name = (await NewAccountsAsync(1)).Name;
        var newer = await Db.CreateTableAsync<Newer>(name);

        await newer.ExecuteUpdateAsync(s => s
            .SetProperty(n => n.Tier, n => n.Tier + 1).SetProperty(n => n.Limits.Daily, n => n.Limits.Daily * 2));

        Assert.Equal(new Newer(1, 100) { Tier = 4, Limits = new(20, 300) }, await newer.GetAsync(1));
    }

    [Fact]
    public async Task A_computed_null_is_refused_for_a_member_that_could_not_read_it()
    {
        var loose = await NewTableAsync(new Loose(1, 5, null, new(1, 2), null), new Loose(2, 5, 7, new(1, 2), new(3, 4)));
        var strict = await Db.OpenTableAsync<Strict>(loose.Name);

        var error = await Expect.ErrorAsync(
            ErrorCode.InvalidValue, () => strict.ExecuteUpdateAsync(s => s.SetProperty(r => r.Count, r => r.Spare!.Value)));
        await Expect.ErrorAsync(
            ErrorCode.InvalidValue, () => strict.ExecuteUpdateAsync(s => s.SetProperty(r => r.Count, r => r.Next!.Daily)));
        await Expect.ErrorAsync(
            ErrorCode.InvalidValue, () => strict.ExecuteUpdateAsync(s => s.SetProperty(r => r.Limits, r => r.Next!)));
        await strict.UpdateAsync(2, s => s.SetProperty(r => r.Count, r => r.Spare!.Value));

        Assert.Contains("'Count'", error.Message);
        Assert.Equal([5, 7], (await strict.ToListAsync()).Select(row => row.Count));
        await loose.ExecuteUpdateAsync(s => s.SetProperty(r => r.Count, r => r.Spare));
        Assert.Null((await loose.GetAsync(1))!.Count);
    }

    private static void AddOne(UpdateSetters<Account> set) => set.SetProperty(a => a.Balance, a => a.Balance + 1);

    private Task AddOneAsync(Table<Account> accounts, Way way) => way switch
    {
        Way.Alone => accounts.ExecuteUpdateAsync(AddOne),
        Way.ByKey => accounts.UpdateAsync(1, AddOne),
        Way.InBatches => accounts.ExecuteUpdateInBatchesAsync(AddOne),
        Way.Counted => Db.WriteAsync(tx => tx.Query(accounts).ExecuteUpdateAsync(AddOne)),
        Way.Uncounted => Db.WriteAsync(tx => tx.UpdateWhereAsync(accounts, a => a.Balance > 0, AddOne)),
        _ => Db.WriteAsync(tx =>
        {
            tx.Update(accounts, 1, AddOne);
            return Task.CompletedTask;
        }),
    };

    public sealed record Limits(int Daily, int Monthly);

    public sealed record Loose([property: Key] long Id, int? Count, int? Spare, Limits? Limits, Limits? Next);

    public sealed record Strict([property: Key] long Id, int Count, int? Spare, Limits Limits, Limits? Next);

    public sealed record Newer([property: Key] long Id, decimal Balance)
    {
        public int Tier { get; init; } = 3;

        public Limits Limits { get; init; } = new(10, 300);
    }

    private sealed class AfterFirstBatch(Func<Task> change) : IProgress<long>
    {
        private Task? _changed;

        public void Report(long value) => (_changed ??= Task.Run(change)).GetAwaiter().GetResult();
    }
}
