namespace ClusterDb.Api.Tests;

[Collection<OnEmbedded>]
public sealed class LargeTransactionTests(EmbeddedDeployment deployment) : ApiTest(deployment)
{
    [Fact]
    public async Task An_endless_source_of_rows_is_read_only_as_far_as_the_limit()
    {
        var table = await NewTableAsync<Note>();
        var (text, made) = (new string('t', 200), 0);
        var endless = Enumerable.InfiniteSequence(0, 1).Select(id => new Note(made = id, text));

        var error = await Expect.ErrorAsync(ErrorCode.TransactionTooLarge, () => table.PutManyAsync(endless));

        Assert.Contains("MaxTransactionBytes", error.Message);
        Assert.InRange(made, 1, DataLimits.Default.MaxTransactionBytes / text.Length);
        Assert.Null(await table.GetAsync(0));
    }

    [Fact]
    public async Task A_lazy_source_is_enumerated_once_though_the_table_has_changed()
    {
        var table = await NewTableAsync<Note>();
        await Db.DropTableAsync(table.Name);
        await Db.CreateTableAsync<Note>(table.Name);
        var made = 0;

        await table.PutManyAsync(Enumerable.Range(0, 120_000).Select(id => new Note(made++, null)));

        Assert.Equal((120_000, 120_000), (made, await table.ScanAsync().CountAsync()));
    }

    [Theory]
    [InlineData(ErrorCode.VersionTooOld)]
    [InlineData(ErrorCode.SchemaChanged)]
    [InlineData(ErrorCode.Conflict)]
    [InlineData(ErrorCode.PrepareConflict)]
    public async Task A_source_that_fails_stores_none_of_its_rows(ErrorCode code)
    {
        var table = await NewTableAsync<Note>();

        await Expect.ErrorAsync(code, () => table.PutManyAsync(Failing()));

        Assert.Empty(await table.ScanAsync().ToListAsync());

        IEnumerable<Note> Failing()
        {
            yield return new Note(1, null);
            throw new ClusterDbException(code, "The source was itself a read, which failed.");
        }
    }

    [Fact]
    public async Task A_transaction_of_very_many_writes_sees_and_commits_the_last_of_each()
    {
        var (seed, table) = (Random.Shared.Next(), await NewTableAsync<Note>());
        var random = new Random(seed);
        SortedDictionary<int, Note> expected = [];
        using var tx = Db.BeginWrite();
        for (var step = 0; step < 120_000; step++)
        {
            var note = new Note(random.Next(40_000), new string('t', random.GetItems([1, 1, 2, 300], 1)[0]));
            if (random.Next(5) == 0)
            {
                tx.Delete(table, note.Id);
                expected.Remove(note.Id);
            }
            else if (expected.TryAdd(note.Id, note))
            {
                tx.Insert(table, note);
            }
            else
            {
                tx.Put(table, expected[note.Id] = note);
            }
        }

        Assert.Throws<ClusterDbException>(() => tx.Insert(table, expected.Values.Last()));
        Assert.True(expected.Values.SequenceEqual(await tx.ScanAsync(table).ToListAsync()), $"Seed {seed}");
        await tx.CommitAsync();
        Assert.True(expected.Values.SequenceEqual(await table.ScanAsync().ToListAsync()), $"Seed {seed}");
    }

    public sealed record Note([property: Key] int Id, string? Text);
}
