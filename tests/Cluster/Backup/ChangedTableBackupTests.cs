namespace ClusterDb.Cluster.Tests;

public sealed class ChangedTableBackupTests
{
    [Fact]
    public async Task Changed_and_swapped_tables_survive_a_restart_and_a_restore_with_their_history()
    {
        using var folder = new TempFolder();
        await using (var node = await ClusterNode.StartAsync(folder["data"], options: Fixture.Small))
        {
            var database = node.Database;
            await (await database.CreateTableAsync<Item>("a")).PutAsync(new(1, "first"));
            await (await database.CreateTableAsync<Item>("b")).PutAsync(new(2, "second"));
            await database.CreateCheckpointAsync("before");
            await database.BackupAsync(folder["plain"]);
            await database.AddColumnAsync("a", Column.Parse("Tier:int8").WithDefault(4));
            await database.CreateIndexAsync("a", "tier", ["Tier"]);
            await database.WidenColumnAsync("a", "Tier", "int64?");
            await database.RenameColumnAsync("a", "Text", "Title");
            await database.SwapTablesAsync("a", "b");
            await database.BackupAsync(folder["backup"]);
        }

        // Release 0.1.0 reads format 1, and would take the column with a default for one that is null.
        Assert.Equal((1, 2), (FormatOf(folder["plain"]), FormatOf(folder["backup"])));
        await ClusterNode.RestoreAsync(folder["backup"], folder["restored"]);

        foreach (var name in new[] { "data", "restored" })
        {
            await using var node = await ClusterNode.StartAsync(folder[name], options: Fixture.Small);
            var (a, b) = (await node.Database.OpenTableAsync<Item>("a"), await node.Database.OpenTableAsync("b"));
            var row = Assert.Single(await b.ScanAsync(new() { Index = "tier", Prefix = 4L }).ToListAsync());
            var before = ReadOptions.AsOf(Assert.Single(await node.Database.ListCheckpointsAsync()).Version);

            Assert.Equal(("first", 4L), (row["Title"], row["Tier"]));
            Assert.Equal([new(2, "second")], await a.ScanAsync().ToListAsync());
            Assert.Equal(new(1, "first"), await a.With(before).GetAsync(1));
        }
    }

    [Fact]
    public async Task Indexes_on_terms_serve_and_constrain_after_a_restart_and_a_restore()
    {
        using var folder = new TempFolder();
        await using (var node = await ClusterNode.StartAsync(folder["data"], options: Fixture.Small))
        {
            var items = await node.Database.CreateTableAsync<Item>("items");
            await items.PutManyAsync([new(1, "Green Tea"), new(2, "Black tea"), new(3, "Coffee")]);
            await items.CreateIndexAsync("words", item => item.Text.Words());
            await items.CreateIndexAsync("text", item => item.Text.CollationKey(Collation.IgnoreCase), unique: true);
            await node.Database.BackupAsync(folder["backup"]);
        }

        Assert.Equal(2, FormatOf(folder["backup"]));
        await ClusterNode.RestoreAsync(folder["backup"], folder["restored"]);

        foreach (var name in new[] { "data", "restored" })
        {
            await using var node = await ClusterNode.StartAsync(folder[name], options: Fixture.Small);
            var items = await node.Database.OpenTableAsync<Item>("items");
            await items.PutAsync(new(4, "Iced tea"));
            var run = await items.Where(item => item.Text.HasWords("tea")).ExplainAsync();

            Assert.Equal((3, 3), (run.RowsReturned, run.IndexEntriesExamined));
            await Failure.OfAsync(ErrorCode.DuplicateKey, async () => await items.PutAsync(new(5, "COFFEE")));
            Assert.True((await node.Database.VerifyAsync()).AllAgree);
        }
    }

    private static int FormatOf(string backup) => File.ReadAllBytes(backup)[BackupFormat.Magic.Length];
}
