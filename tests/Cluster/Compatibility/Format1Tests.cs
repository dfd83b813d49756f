namespace ClusterDb.Cluster.Tests;

/// <summary>What the first release stored and sent. If one of these fails, mend the code and never the fixture.</summary>
public sealed class Format1Tests : IDisposable
{
    private readonly Fixture _fixture = Fixture.Format1;
    private readonly TempFolder _temp = new();

    public void Dispose() => _temp.Dispose();

    [Fact]
    public void Commands_messages_and_their_numbers_are_on_the_wire_as_they_were() =>
        Assert.Empty(File.ReadAllLines(_fixture["wire.txt"]).Except(WireSamples.Lines()));

    [Fact]
    public void The_flushed_store_holds_half_an_index_and_its_pins_and_the_log_holds_every_command()
    {
        _fixture.Unpack(_temp["data"]);
        using var store = Store.Open(Path.Combine(_temp["data"], "store"), new StoreOptions());

        store.VerifyChecksums();
        Assert.Equal(_fixture.Facts.MidBuildVersion, store.Version);
        Assert.Equal(88, store.GetStatistics(ReadPoint.Local, "flushed_bulk").Table.RowsToIndex);
        Assert.Equal(TimeSpan.FromMinutes(5).Ticks, Assert.Single(store.Pins.OfKind(CommandKind.Pin)).LeaseTicks);
        Assert.Equal(TimeSpan.FromDays(8).Ticks, Assert.Single(store.Pins.OfKind(CommandKind.Hold)).LeaseTicks);
        Assert.Equal(
            [1, 2, 3, 4, 5, 20, 21, 40, 41, 42, 60, 61, 100, 101, 110, 111, 120, 121, 130],
            Fixture.ReadLog(_temp["data"]).Where(entry => entry.Index > store.AppliedIndex).SelectMany(Fixture.CommandsOf)
                .Select(command => (int)command.Span[0]).Distinct().Order());
    }

    [Fact]
    public async Task The_data_folder_opens_with_all_that_it_held_and_goes_on()
    {
        _fixture.Unpack(_temp["data"]);
        List<string> afterwards;
        await using (var node = await OpenAsync(Command.FirstVersion))
        {
            // As much expires as ever will, so today's date does not matter.
            var raw = new RawCommands(node);
            await raw.SendAsync(Store.CleanCommand(long.MaxValue));
            Assert.Equal((await node.Database.GetCheckpointAsync("flushed")).Version, raw.Store.Horizon);

            Assert.Equal((_fixture.Facts.Version, 3), (node.Status.Version, Assert.Single(node.Status.Members).Votes));
            await AssertContentAsync(node, _fixture.Content, _fixture.Facts.Digest);
        }

        await using (var node = await OpenAsync())
        {
            Assert.Equal(_fixture.Content, await Fixture.DescribeAsync(node.Database));
            foreach (var part in Fixture.Parts)
            {
                await RemembersAsync(node, part);
                await GoesOnAsync(node, part);
            }

            afterwards = await Fixture.DescribeAsync(node.Database);
        }

        await using var again = await OpenAsync();
        Assert.Equal(afterwards, await Fixture.DescribeAsync(again.Database));
    }

    [Fact]
    public async Task The_full_backup_restores_and_goes_on()
    {
        Assert.Equal(_fixture.Facts.FullVersion, await ClusterNode.RestoreAsync(_fixture["full.backup"], _temp["data"]));
        var content = _fixture.Content.Where(line => line.StartsWith("flushed", StringComparison.Ordinal));
        await OpensAndGoesOnAsync(content, _fixture.Facts.FullDigest, "flushed");
    }

    [Fact]
    public async Task The_incremental_backup_restores_and_goes_on()
    {
        Assert.Equal(_fixture.Facts.Version, await ClusterNode.RestoreAsync(_fixture["incremental.backup"], _temp["data"]));
        await OpensAndGoesOnAsync(_fixture.Content, _fixture.Facts.Digest, "logged");
    }

    [Fact]
    public async Task A_restore_to_the_middle_of_a_build_finishes_the_index()
    {
        var point = new RestoreOptions { Version = _fixture.Facts.Version - 1 };
        await ClusterNode.RestoreAsync(_fixture["incremental.backup"], _temp["data"], point);
        using (var store = Store.Open(Path.Combine(_temp["data"], "store"), new StoreOptions()))
        {
            Assert.Equal(88, store.GetStatistics(ReadPoint.Local, "logged_bulk").Table.RowsToIndex);
        }

        await using var node = await OpenAsync();

        await Wait.UntilAsync(() => new RawCommands(node).Table("logged_bulk").Indexes is [{ State: IndexState.Ready }]);
        await GoesOnAsync(node, "logged");
    }

    private static async Task AssertContentAsync(ClusterNode node, IEnumerable<string> content, string digest)
    {
        Assert.Equal(content, await Fixture.DescribeAsync(node.Database));
        Assert.Equal(digest, await Fixture.DigestAsync(node.Database));
    }

    private static async Task<string?> TextAsync(Table<Row> table, int id) => (await table.GetAsync(id))?.Get<string?>("text");

    /// <summary>History, outcomes and staged parts, which a data folder keeps and a backup does not.</summary>
    private static async Task RemembersAsync(ClusterNode node, string part)
    {
        var (database, raw, story) = (node.Database, new RawCommands(node), new FixtureStory(node, part));
        var (notes, checkpoint) = (await database.OpenTableAsync($"{part}_notes"), await database.GetCheckpointAsync(part));
        var history = await notes.GetHistoryAsync(1).ToListAsync();
        Assert.Equal(["third", null, "second", "first"], history.Select(version => version.Row?.Get<string>("text")));
        var change = await notes.WatchAsync(checkpoint.Version).FirstAsync();
        Assert.Equal((checkpoint.Version + 1, "second"), (change.Version, Assert.Single(change.Rows).Row.Get<string>("text")));

        Assert.Equal(checkpoint.Version + 7, (await raw.SendAsync(story.Decided(checkpoint.Version))).Version);
        await raw.SendAsync(story.Keyed());
        Assert.Equal("first+once+keyed", await TextAsync(notes, 2));

        await raw.SendAsync(story.Unfinished(checkpoint.Version).Record);
        Assert.Equal("first" + new string('u', 300_000), await TextAsync(notes, 4));
    }

    /// <summary>New writes must meet what is stored: the same keys, claims, marks, locks and rights.</summary>
    private static async Task GoesOnAsync(ClusterNode node, string part)
    {
        var (database, raw, story) = (node.Database, new RawCommands(node), new FixtureStory(node, part));
        var notes = await database.OpenTableAsync($"{part}_notes");
        var atCheckpoint = notes.With(ReadOptions.AsOf((await database.GetCheckpointAsync(part)).Version));
        Assert.Equal(("first", "third"), (await TextAsync(atCheckpoint, 1), await TextAsync(notes, 1)));

        var keys = await database.OpenTableAsync($"{part}_keys");
        foreach (var row in await keys.ScanAsync().ToListAsync())
        {
            await Failure.OfAsync(ErrorCode.DuplicateKey, () => keys.InsertAsync(row).AsTask());
        }

        var bulk = await database.OpenTableAsync($"{part}_bulk");
        foreach (var (code, id) in new[] { (999, 1), (400, 600) })
        {
            Assert.Equal(id, Assert.Single(await bulk.Where($"code = {code}").ToListAsync()).Get<int>("id"));
            await Failure.OfAsync(ErrorCode.DuplicateKey, () => bulk.PutAsync(new Row { ["id"] = 0, ["code"] = code }).AsTask());
        }

        Assert.Equal(8, await (await database.OpenTableAsync($"{part}_records")).AppendAsync(new Row { ["count"] = 0L }));
        Assert.Equal("failed", Assert.Single(raw.Table($"{part}_altered").Extras.Failures).Index);

        var series = await database.OpenTableAsync($"{part}_series");
        await series.AppendElementsAsync<Row, int>(1, "volume", [99]);
        var volume = await series.GetSequenceAsync<Row, int>(1, "volume");
        Assert.Equal([.. Enumerable.Range(0, 1100).Select(at => at / 100), 99, 99, 99], (await volume!.ToArrayAsync()).ToList());

        var prepared = await database.OpenTableAsync($"{part}_prepared");
        await Failure.OfAsync(
            ErrorCode.PrepareConflict, () => prepared.PutAsync(new Row { ["id"] = 13, ["text"] = "" }).AsTask());
        await database.CommitPreparedAsync($"{part}_pending");
        Assert.Equal("pending", await TextAsync(prepared, 3));

        Assert.Equal($"{part}_writer", raw.Store.Catalog.Accounts.FindByToken(AccessTokens.Hash($"token {part}"))?.Name);
        Assert.Equal(ErrorCode.AccessDenied, (await AsWriterAsync(prepared)).Error);
        Assert.Equal(ErrorCode.None, (await AsWriterAsync(notes)).Error);

        Assert.Equal(2, (await story.ImportInStepsAsync()).ResumedRows);
        var staged = raw.Store.Catalog.StagedAt(raw.Store.Version).Single(table => table.Name == $"{part}_staged");
        await raw.SendAsync(
            RawCommands.Commit(commit => commit.Import(new() { Staged = [new(staged.Id, StagedAction.Publish)] })));
        Assert.NotNull(await (await database.OpenTableAsync(staged.Name)).GetAsync(42));

        Task<Outcome> AsWriterAsync(Table<Row> table) =>
            raw.TrySendAsync(story.Writer.Wrap(raw.Encode(raw.Append(table.Name, 1, "+later")).Span));
    }

    /// <summary>The digest is taken before the cluster version rises, because the purge of dropped columns changes it.</summary>
    private async Task OpensAndGoesOnAsync(IEnumerable<string> content, string digest, string part)
    {
        await using (var old = await OpenAsync(Command.FirstVersion))
        {
            await AssertContentAsync(old, content, digest);
        }

        await using var node = await OpenAsync();
        Assert.Equal(content, await Fixture.DescribeAsync(node.Database));
        await GoesOnAsync(node, part);
    }

    private async Task<ClusterNode> OpenAsync(int version = Command.Version)
    {
        var node = await ClusterNode.StartAsync(_temp["data"], options: Fixture.Small with { SupportedVersion = version });
        await Wait.UntilAsync(() => node.Status.Ready && node.Status.ClusterVersion == version);
        await node.Database.ListTablesAsync();
        return node;
    }
}
