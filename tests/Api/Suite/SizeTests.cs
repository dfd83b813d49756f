namespace ClusterDb.Api.Tests;

public abstract class SizeTests(Deployment deployment) : ApiTest(deployment)
{
    [Fact]
    public async Task A_transaction_of_many_rows_commits_at_one_version()
    {
        var table = await NewAccountsAsync();

        var version = await table.PutManyAsync(Enumerable.Range(0, 60_000).Select(id => new Account(id, id)));

        var rows = await (await Db.OpenTableAsync(table.Name)).ScanAsync().ToListAsync();
        Assert.Equal(60_000, rows.Count);
        Assert.Equal([version], rows.Select(row => row.Version).Distinct());
    }

    [Fact]
    public async Task Rows_larger_than_a_log_entry_and_a_page_come_back_whole()
    {
        var blobs = Enumerable.Range(0, 3).Select(i => new Blob($"{i}", new byte[i == 1 ? 8_000_000 : 1_500_000])).ToArray();
        Array.ForEach(blobs, blob => new Random(1).NextBytes(blob.Data));

        var table = await NewTableAsync(blobs[1..]);
        await table.PutAsync(blobs[0]);

        foreach (var read in new[] { await table.GetManyAsync(["0", "1", "2"]), await table.ScanAsync().ToListAsync() })
        {
            Assert.Equal(blobs, read, (a, b) => a!.Name == b!.Name && a.Data.AsSpan().SequenceEqual(b.Data));
        }
    }

    [Fact]
    public async Task A_large_transaction_that_conflicts_leaves_nothing()
    {
        var table = await NewTableAsync<Blob>();
        using var tx = Db.BeginWrite();
        await tx.GetAsync(table, "watched");
        tx.Put(table, new("large", new byte[1_000_000]));
        await table.PutAsync(new("watched", []));

        await Expect.ErrorAsync(ErrorCode.Conflict, () => tx.CommitAsync());

        Assert.Null(await table.GetAsync("large"));
    }

    [Fact]
    public async Task Limits_are_refused_by_name_at_the_write_that_passes_them()
    {
        var table = await NewTableAsync<Blob>();
        var large = new byte[8_000_000];
        using var tx = Db.BeginWrite();
        for (var i = 0; i < 12; i++)
        {
            // Replacing a row does not count twice.
            tx.Put(table, new($"{i % 8}", large));
        }

        Refused(ErrorCode.KeyTooLarge, "MaxKeyBytes", new(new string('k', 5000), []));
        Refused(ErrorCode.RowTooLarge, "MaxRowBytes", new("row", new byte[9_000_000]));
        Refused(ErrorCode.TransactionTooLarge, "MaxTransactionBytes", new("ninth", large));
        await Expect.ErrorAsync(ErrorCode.KeyTooLarge, async () => await table.GetAsync(new string('k', 5000)));

        void Refused(ErrorCode code, string setting, Blob row)
        {
            var error = Assert.Throws<ClusterDbException>(() => tx.Put(table, row));
            Assert.Equal(code, error.Code);
            Assert.Contains(setting, error.Message);
        }
    }

    private sealed record Blob([Key] string Name, byte[] Data);

    [Collection<OnEmbedded>]
    public sealed class Embedded(EmbeddedDeployment deployment) : SizeTests(deployment);

    [Collection<OnRemote>]
    public sealed class Remote(RemoteDeployment deployment) : SizeTests(deployment);
}
