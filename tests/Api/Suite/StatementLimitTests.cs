namespace ClusterDb.Api.Tests;

[Collection<OnEmbedded>]
public sealed class StatementLimitTests(EmbeddedDeployment deployment) : ApiTest(deployment)
{
    [Fact]
    public async Task One_row_too_many_is_refused_with_the_way_out_and_that_way_works()
    {
        var accounts = await NewAccountsAsync(Enumerable.Range(0, 125_001));
        Func<Task>[] ways =
        [
            () => accounts.ExecuteDeleteAsync(),
            () => Db.WriteAsync(tx => tx.Query(accounts).ExecuteDeleteAsync()),
        ];

        foreach (var way in ways)
        {
            Assert.Matches("125,000.*InBatchesAsync", (await Expect.ErrorAsync(ErrorCode.TransactionTooLarge, way)).Message);
        }

        Assert.Equal(125_001, await accounts.ExecuteDeleteInBatchesAsync());
        Assert.False(await accounts.AnyAsync());
    }

    [Fact]
    [Trait("Category", "Slow")]
    public async Task Batches_shrink_until_their_rows_fit()
    {
        var notes = await NewTableAsync(Enumerable.Range(0, 300).Select(id => new Note(id, "", "")));
        var text = new string('x', 1_000_000);

        await Expect.ErrorAsync(ErrorCode.TransactionTooLarge, () => notes.ExecuteUpdateAsync(Fill));

        Assert.Equal(300, await notes.ExecuteUpdateInBatchesAsync(Fill));
        Assert.Equal(300, await notes.CountAsync(note => note.Topic == "+"));
        await Db.DropTableAsync(notes.Name);

        void Fill(UpdateSetters<Note> set) => set.SetProperty(n => n.Text, text).SetProperty(n => n.Topic, n => n.Topic + "+");
    }
}
