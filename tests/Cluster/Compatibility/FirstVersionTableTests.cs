namespace ClusterDb.Cluster.Tests;

/// <summary>Tables while nodes or clients of release 0.1.0 are still about.</summary>
public sealed class FirstVersionTableTests : IAsyncLifetime
{
    private readonly TempFolder _folder = new();
    private ClusterNode _node = null!;

    private Database Db => _node.Database;

    public async ValueTask InitializeAsync() => await StartAsync(supportedVersion: 1);

    public async ValueTask DisposeAsync()
    {
        await _node.DisposeAsync();
        _folder.Dispose();
    }

    [Fact]
    public async Task Nothing_new_is_logged_before_the_rise()
    {
        var a = await Db.CreateTableAsync("a", Schema("n:int32"));
        await Db.CreateTableAsync("b", Schema("n:int32"));
        Func<Task>[] calls =
        [
            () => a.ExecuteDeleteAsync(),
            () => a.UpdateAsync(1, set => set.SetColumn("n", 1)),
            () => Db.WriteAsync(tx => tx.Query(a).ExecuteDeleteAsync()),
            () => Db.PrepareAsync("p", tx => tx.Query(a).ExecuteDeleteAsync()),
            () => Db.CreateTableAsync("c", Schema("n:date")),
            () => Db.AddColumnAsync("a", Column.Parse("m:int32").WithDefault(1)),
            () => Db.RenameColumnAsync("a", "n", "m"),
            () => Db.WidenColumnAsync("a", "n", "int64"),
            () => Db.SwapTablesAsync("a", "b"),
        ];
        var version = _node.Status.Version;

        foreach (var call in calls)
        {
            await Failure.OfAsync(ErrorCode.UpgradeNeeded, call);
        }

        Assert.Equal(version, _node.Status.Version);
    }

    [Fact]
    public async Task An_import_keeps_objects_as_text_before_the_rise()
    {
        await Db.ImportAsync("a", new MemoryStream("""{"id":1,"o":{"a":1}}"""u8.ToArray()), new() { Key = ["id"] });

        Assert.Equal("""{"a":1}""", (await (await Db.OpenTableAsync("a")).GetAsync(1))!["o"]);
    }

    [Fact]
    public async Task Something_new_that_is_stamped_1_is_refused_in_the_words_of_the_first_release()
    {
        await Db.CreateTableAsync("a", Schema("n:int32?"));
        var raw = new RawCommands(_node);
        var table = raw.Table("a");
        var key = table.Layout.EncodeKey(1L);
        var merge = MergePlan.For(table, [table.Schema.Columns[0]])!.Encode(table, key, [], DataLimits.Default);

        Assert.Equal(
            "The command has a field that its version does not have.",
            await RefusalAsync(new CreateTableCommand("b", Schema("n:date"), IfMissing: false).Build));
        Assert.Equal(
            "The command has a field that its version does not have.",
            await RefusalAsync(new AlterTableCommand("a", Alteration.AddColumn) { Column = Column.Parse("d:date?") }.Build));
        Assert.Equal(
            "The change to the table is unknown.", await RefusalAsync(new AlterTableCommand("a", Alteration.Swap, "b").Build));
        Assert.Equal(
            "An edit names no column that it could change.",
            await RefusalAsync(RawCommands.Commit(commit => commit.Edit(table.Ref, key, merge))));

        // The nullable column d of type 16, without the further field.
        var bare = Command.Encode(
            new(CommandKind.AlterTable, CommitId.New(), raw.Store.Version), Convert.FromHexString("93a1610597a16410c3c2c2c2c2"));
        Assert.Equal("Column 'd' has an unknown type.", (await raw.TrySendAsync(bare)).Message);

        async Task<string> RefusalAsync(Func<CommitId, long, EncodedCommit> build)
        {
            var command = raw.Encode(build).ToArray();
            Assert.Equal(2, Command.VersionOf(command));
            command[Command.VersionOffset] = 1;
            return (await raw.TrySendAsync(command)).Message;
        }
    }

    [Fact]
    public async Task A_nullable_column_is_added_and_kept_by_older_classes_before_the_rise()
    {
        var older = await Db.CreateTableAsync<Item>("items");
        var newer = await Db.CreateTableAsync<NotedItem>("items");
        await newer.PutManyAsync(Enumerable.Range(1, 4).Select(id => new NotedItem(id, "old", $"note {id}")));

        await older.PutAsync(new(1, "new"));
        await older.PutManyAsync([new(2, "new"), new(5, "new")]);
        await Db.WriteAsync(new WriteOptions { Isolation = Isolation.ReadCommitted }, tx =>
        {
            tx.Put(older, new(3, "ne"));
            tx.AppendTo(older, 3, "Text", "w");
            tx.Put(older, new(4, "new"));
            tx.Delete(older, 4);
            return Task.CompletedTask;
        });

        Assert.Equal(
            [new(1, "new", "note 1"), new(2, "new", "note 2"), new(3, "new", "note 3"), new(5, "new", null)],
            await newer.ScanAsync().ToListAsync());
        Assert.Equal(1, _node.Status.ClusterVersion);
    }

    [Fact]
    public async Task A_class_gets_the_first_release_s_column_types_before_the_rise_and_keeps_its_table_afterwards()
    {
        var row = new Stamped(1, DayOfWeek.Friday, DateTimeOffset.UnixEpoch);
        await (await Db.CreateTableAsync<Stamped>("t")).PutAsync(row);
        var before = (await Db.CreateTableAsync<Stamped>("t")).Schema;

        await _node.DisposeAsync();
        await StartAsync(supportedVersion: 2);
        var after = await Db.CreateTableAsync<Stamped>("t");

        Assert.Equal("Id:int64,Day:int32,At:timestamp key Id", before.ToString());
        Assert.Equal((7, ColumnType.Timestamp), (after.Schema["Day"].Enum!.Values.Count, after.Schema["At"].Type));
        Assert.Equal(row, await after.GetAsync(1));
    }

    [Fact]
    public async Task A_cluster_that_is_still_forming_gives_a_class_the_newest_types()
    {
        await using var cluster = new TestCluster(1, 1, 1);

        var tables = await Task.WhenAll(Enumerable.Range(0, 3).Select(
            async id => await (await cluster.StartAsync(id)).Database.CreateTableAsync<Stamped>($"t{id}")));

        Assert.All(tables, table => Assert.Equal(ColumnType.DateTimeOffset, table.Schema["At"].Type));
    }

    [Fact]
    public async Task A_client_of_the_first_release_is_not_given_a_definition_that_it_would_misread()
    {
        await _node.DisposeAsync();
        await StartAsync(supportedVersion: 2);
        await Db.CreateTableAsync("plain", Schema("n:int32"));
        await Db.RenameColumnAsync("plain", "n", "m");
        await Db.CreateTableAsync("dated", Schema("n:date"));
        await Db.CreateTableAsync("defaulted", Schema("n:int32"));
        await Db.AddColumnAsync("defaulted", Column.Parse("m:int32").WithDefault(1));

        var listed = await Db.Requester.SendAsync(DataMethod.GetTables, new(ReadPoint.Latest, null), CancellationToken.None);

        Assert.Equal(("plain", true), (Assert.Single(listed.Tables).Name, listed.IsPartial));
        Assert.Equal(3, (await Db.ListTablesAsync()).Count);
        foreach (var name in new[] { "dated", "defaulted" })
        {
            var describe = new CatalogRequest(ReadPoint.Latest, name);
            var watch = new WatchRequest(name, default, default, WatchPosition.Now, WaitMs: 0);
            await Failure.OfAsync(
                ErrorCode.InvalidSchema,
                async () => await Db.Requester.SendAsync(DataMethod.GetTables, describe, CancellationToken.None));
            await Failure.OfAsync(
                ErrorCode.InvalidSchema,
                async () => await Db.Requester.SendAsync(HistoryMethod.Watch, watch, CancellationToken.None));
        }
    }

    private static TableSchema Schema(string column) => new([Column.Parse("id:int64"), Column.Parse(column)], "id");

    private async Task StartAsync(int supportedVersion) =>
        _node = await ClusterNode.StartAsync(_folder.Path, options: Fixture.Small with { SupportedVersion = supportedVersion });

    public sealed record Stamped([property: Key] long Id, DayOfWeek Day, DateTimeOffset At);

    public sealed record NotedItem([property: Key] long Id, string Text, string? Note);
}
