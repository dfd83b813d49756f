using static ClusterDb.Cluster.Tests.Access.GuardedCluster;

namespace ClusterDb.Cluster.Tests.Access;

/// <summary>Every path to data, tried by users who may take it and by users who may not.</summary>
public sealed class RightsTests(GuardedCluster cluster) : IClassFixture<GuardedCluster>
{
    private Database Admin => cluster.Admin;

    [Fact]
    public void Every_kind_of_command_declares_what_it_needs()
    {
        Assert.Equal([CommandKind.Authored], Enum.GetValues<CommandKind>().Except(CommandDeclaration.Kinds));
        Assert.Equal(Need.Admin, CommandDeclaration.NeedOf((CommandKind)250));
    }

    [Theory]
    [InlineData(Right.Read, false)]
    [InlineData(Right.Read, true)]
    [InlineData(Right.Write, false)]
    [InlineData(Right.Write, true)]
    [InlineData(Right.Admin, false)]
    [InlineData(Right.Admin, true)]
    public async Task A_right_allows_what_it_names_and_no_more(Right right, bool onOneTable)
    {
        var name = (await cluster.NewTableAsync()).Name;
        var (_, user) = await cluster.NewUserAsync(new Grant(right, onOneTable ? name : null));
        var table = await user.CreateTableAsync<Note>(name);

        foreach (var read in ReadsOf(table, user))
        {
            await read();
        }

        await Expect(right >= Right.Write, () => table.PutAsync(new(2, "second")).AsTask());
        await Expect(right >= Right.Write, () => user.WriteAsync(async tx =>
            tx.Put(table, new(3, (await table.Where(note => note.Text == "first").ToListAsync())[0].Text))));
        await Expect(right >= Right.Admin, () => user.AddColumnAsync(name, new("extra", ColumnType.Int32, IsNullable: true)));
        await Expect(right >= Right.Admin, () => user.TruncateTableAsync(name));
        await Expect(right >= Right.Admin, () => user.DropTableAsync(name));
        var rulesAll = right == Right.Admin && !onOneTable;
        await Expect(rulesAll, () => user.CreateTableAsync<Note>(cluster.NewName()));
        await Expect(rulesAll, () => user.CreateUserAsync(cluster.NewName(), []));
        await Expect(rulesAll, () => user.ListUsersAsync());
        await Expect(rulesAll, () => user.CreateCheckpointAsync(name));
        await Expect(rulesAll, () => user.DropCheckpointAsync(name));
        await Expect(rulesAll, () => user.UpdateMemberAsync(0, 1));
        await Expect(rulesAll, async () => Assert.True((await user.VerifyAsync()).AllAgree));
        await Expect(rulesAll, () => user.CallAsync(DataMethod.Scan, RawCalls.ScanOf(SystemTables.PreparedBodies)));
        await Expect(rulesAll, () => user.CallAsync(DataMethod.Get, new(ReadPoint.Latest, SystemTables.Users, [new byte[1]])));

        static Task Expect(bool allowed, Func<Task> call) => allowed ? call() : DeniedAsync(call);
    }

    [Fact]
    public async Task Another_table_can_be_neither_seen_nor_read_even_by_its_id()
    {
        var (own, secret) = (await cluster.NewTableAsync(), await cluster.NewTableAsync());
        var (_, user) = await cluster.NewUserAsync(new Grant(Right.Admin, own.Name));
        var description = secret.Handle.Description;

        Assert.Equal([own.Name], (await user.ListTablesAsync()).Select(table => table.Name));
        await DeniedAsync(() => user.OpenTableAsync(secret.Name));
        await DeniedAsync(() => user.OpenTableAsync("no such table"));
        foreach (var read in ReadsOf(secret.As(user), user))
        {
            await DeniedAsync(read);
        }

        await DeniedAsync(() => user.CallAsync(HistoryMethod.GetRowHistory, new(description.Ref, secret.KeyOf(1), Before: 0)));
        await DeniedAsync(() => user.CallAsync(HistoryMethod.Watch, new(Name: null, description.Ref, KeyRange.All, new(0), 0)));
        await DeniedAsync(() =>
            user.CallAsync(
                DataMethod.Get, new(ReadPoint.Latest, SystemTables.RecordNumbers, [SystemTables.KeyOf(description.Id)])));
        await DeniedAsync(() => user.ListPreparedAsync());
        await DeniedAsync(async () =>
            await own.As(user).Query().Join(secret.As(user), a => a.Id, b => b.Id, (a, b) => a.Id).CountAsync());
        var joined = new SelectQuery(own.Handle.Description) { Joins = [new(description, Condition.True)] };
        await Assert.ThrowsAsync<ClusterDbException>(() => user.CallAsync(
            DataMethod.Select, new(ReadPoint.Latest, [own.Handle.Description.Ref]) { Query = SelectEncoding.Encode(joined) }));
        var index = description.Indexes[0];
        await FailsAsync(ErrorCode.TableNotFound, () => user.CallAsync(DataMethod.Scan, RawCalls.ScanOf(index.Ref)));
        await FailsAsync(ErrorCode.SchemaChanged, () =>
            user.CallAsync(DataMethod.Scan, RawCalls.ScanOf(own.Handle.Description.Ref) with { IndexId = index.Id }));
    }

    [Fact]
    public async Task A_join_needs_a_right_to_each_of_its_tables()
    {
        var (own, secret) = (await cluster.NewTableAsync(), await cluster.NewTableAsync());
        var (_, user) = await cluster.NewUserAsync(new Grant(Right.Read, own.Name));
        var (shown, hidden) = (own.As(user), secret.As(user));
        static Task<long> CountAsync(Query<Note> outer, Query<Note> inner) =>
            outer.Join(inner, a => a.Id, b => b.Id, (a, _) => a.Id).CountAsync().AsTask();

        Assert.Equal(1, await CountAsync(shown, shown));
        await DeniedAsync(() => CountAsync(shown, hidden));
        await DeniedAsync(() => CountAsync(hidden, shown));
        await DeniedAsync(() => CountAsync(hidden.Take(1), shown));
    }

    [Fact]
    public async Task A_commit_needs_a_right_for_all_that_it_names()
    {
        var (own, shown, secret) = (await cluster.NewTableAsync(), await cluster.NewTableAsync(), await cluster.NewTableAsync());
        var (_, user) = await cluster.NewUserAsync(new(Right.Write, own.Name), new(Right.Read, shown.Name));
        var key = own.KeyOf(1);
        Action<CommitBuilder, TableDescription>[] reads =
        [
            (commit, table) => commit.ReadKey(table.Ref, key),
            (commit, table) => commit.ReadRange(table.Ref, KeyRange.All),
            (commit, table) => commit.ReadRange(table.Indexes[0].Ref, KeyRange.All),
            (commit, table) => commit.RequireAbsent(table.Ref, own.KeyOf(9)),
            (commit, table) => commit.RequireVersion(table.Ref, own.KeyOf(9), 0),
        ];
        Action<CommitBuilder, TableDescription>[] writes =
        [
            (commit, table) => commit.Delete(table.Ref, key),
            (commit, table) => commit.Reserve(table.Ref, key),
            (commit, table) => commit.Truncate(table.Ref, KeyRange.All),
            (commit, table) => commit.Run(Statement.Delete(table, Condition.True)),
        ];

        foreach (var step in reads.Concat(writes))
        {
            Assert.Equal(ErrorCode.AccessDenied, await CommitAsync(step, secret));
            Assert.Equal(reads.Contains(step) ? ErrorCode.None : ErrorCode.AccessDenied, await CommitAsync(step, shown));
            Assert.Equal(ErrorCode.None, await CommitAsync(step, own));
        }

        Assert.NotNull(await shown.GetAsync(1));
        Assert.NotNull(await secret.GetAsync(1));

        async Task<ErrorCode> CommitAsync(Action<CommitBuilder, TableDescription> step, Table<Note> table)
        {
            var commit = new CommitBuilder(DataLimits.Default);
            step(commit, table.Handle.Description);
            var outcome = await user.SubmitAsync(commit.Build(CommitId.New(), await user.VersionAsync()).Record);
            Assert.DoesNotContain(secret.Name, outcome.Message);
            return outcome.Error;
        }
    }

    [Fact]
    public async Task A_commit_in_parts_is_judged_whole()
    {
        var (own, other) = (await cluster.NewTableAsync(), await cluster.NewTableAsync());
        var (_, user) = await cluster.NewUserAsync(new(Right.Write, own.Name), new(Right.Read, other.Name));

        await DeniedAsync(() => user.WriteAsync(tx => Fill(tx, last: other)));
        Assert.Equal((1, 1), (await own.ScanAsync().CountAsync(), await other.ScanAsync().CountAsync()));
        await user.WriteAsync(tx => Fill(tx, last: own));
        Assert.Equal(302, await own.ScanAsync().CountAsync());

        Task Fill(WriteTransaction tx, Table<Note> last)
        {
            Enumerable.Range(100, 300).ToList().ForEach(id => tx.Put(own.As(user), new(id, new('x', 2000))));
            tx.Put(last.As(user), new(2, "last"));
            return Task.CompletedTask;
        }
    }

    [Fact]
    public async Task Preparing_and_resolving_need_write_on_every_table_that_is_held()
    {
        var (own, shown) = (await cluster.NewTableAsync(), await cluster.NewTableAsync());
        var (_, user) = await cluster.NewUserAsync(new(Right.Write, own.Name), new(Right.Read, shown.Name));
        var (mine, theirs) = (cluster.NewName(), cluster.NewName());

        await DeniedAsync(() => user.PrepareAsync(
            mine, async tx => tx.Put(own.As(user), (await tx.GetAsync(shown.As(user), 1))!)));
        await user.PrepareAsync(mine, async tx => tx.Put(own.As(user), (await tx.GetAsync(own.As(user), 1))! with { Id = 2 }));
        await Admin.PrepareAsync(theirs, async tx => tx.Put(shown, (await tx.GetAsync(shown, 1))! with { Id = 2 }));

        await DeniedAsync(() => user.CommitPreparedAsync(theirs));
        await DeniedAsync(() => user.RollbackPreparedAsync(theirs));
        await user.CommitPreparedAsync(mine);
        await Admin.RollbackPreparedAsync(theirs);
        Assert.Equal((true, false), (await own.GetAsync(2) is not null, await shown.GetAsync(2) is not null));
    }

    [Fact]
    public async Task Commit_ids_idempotency_keys_and_staged_parts_are_each_users_own()
    {
        var table = await cluster.NewTableAsync();
        var (_, ann) = await cluster.NewUserAsync(new Grant(Right.Write));
        var (_, bob) = await cluster.NewUserAsync(new Grant(Right.Write));
        var (commit, version) = (new CommitBuilder(DataLimits.Default), await ann.VersionAsync());
        commit.Delete(table.Handle.Description.Ref, table.KeyOf(7));
        var record = commit.Build(CommitId.New(), version).Record;

        var first = await ann.SubmitAsync(record);
        Assert.Equal(first, await ann.SubmitAsync(record));
        Assert.True((await bob.SubmitAsync(record)).Version > first.Version);

        Assert.Equal(ErrorCode.None, (await ann.SubmitAsync(Keyed("one request"))).Error);
        Assert.Equal(ErrorCode.IdempotencyKeyReused, (await ann.SubmitAsync(Keyed("another"))).Error);
        Assert.Equal(ErrorCode.None, (await bob.SubmitAsync(Keyed("another"))).Error);

        Enumerable.Range(100, 30_000).ToList().ForEach(id => commit.Delete(table.Handle.Description.Ref, table.KeyOf(id)));
        var large = commit.Build(CommitId.New(), version);
        await Task.WhenAll(large.Parts.Select(ann.SubmitAsync));
        Assert.Contains("never staged", (await bob.SubmitAsync(large.Record)).Message);
        Assert.True((await ann.SubmitAsync(large.Record)).Succeeded);

        ReadOnlyMemory<byte> Keyed(string request) =>
            RequestKey.For("key", System.Text.Encoding.UTF8.GetBytes(request)).Mark(commit.Build(CommitId.New(), version).Record);
    }

    [Fact]
    public async Task No_client_can_name_the_author_of_its_command()
    {
        var (_, user) = await cluster.NewUserAsync(new Grant(Right.Write));
        var command = new Author(1, 0).Wrap(new CommitBuilder(DataLimits.Default).Build(CommitId.New(), 1).Record.Span);

        await DeniedAsync(() => user.SubmitAsync(command));
        await FailsAsync(ErrorCode.InvalidRequest, () => Admin.SubmitAsync(command));
    }

    private static Func<Task>[] ReadsOf(Table<Note> table, Database user) =>
    [
        async () => Assert.NotNull(await table.GetAsync(1)),
        async () => Assert.NotNull(await table.With(ReadOptions.Local).GetAsync(1)),
        async () => Assert.Single(await table.ScanAsync().ToListAsync()),
        async () => Assert.Single(await table.Where(note => note.Text == "first").ToListAsync()),
        async () => Assert.Single(await table.GetHistoryAsync(1).ToListAsync()),
        async () => Assert.Single((await table.WatchAsync(afterVersion: 0).FirstAsync()).Rows),
        async () => Assert.Equal(1, (await user.GetTableStatisticsAsync(table.Name)).Rows),
        async () => Assert.Equal(
            1, (await user.CallAsync(DataMethod.Sample, new(RawCalls.ScanOf(table.Handle.Description.Ref), Seed: 1))).Population),
    ];

    [Fact]
    public async Task A_prepared_transaction_that_read_only_an_index_of_a_table_needs_the_right_on_that_table()
    {
        var (own, other) = (await cluster.NewTableAsync(), await cluster.NewTableAsync());
        var (_, user) = await cluster.NewUserAsync(new Grant(Right.Write, own.Name));
        var (name, index) = (cluster.NewName(), other.Handle.Description.Indexes[0].Name);
        await Admin.PrepareAsync(name, async tx =>
        {
            Assert.Empty(await tx.ScanAsync(other, new() { Index = index, From = "none" }).ToListAsync());
            tx.Put(own, new(2, "second"));
        });

        await DeniedAsync(() => user.CommitPreparedAsync(name));
        await Admin.RollbackPreparedAsync(name);
    }

    [Fact]
    public async Task Readers_cannot_take_every_pin_and_any_administrator_ends_the_holds_of_another()
    {
        var (_, reader) = await cluster.NewUserAsync(new Grant(Right.Read));
        var (_, admin) = await cluster.NewUserAsync(new Grant(Right.Admin));
        var pins = Enumerable.Range(1, 1000)
            .Select(id => new PinCommand(CommandKind.Pin, new((UInt128)id), Version: null, TimeSpan.FromMinutes(1))).ToList();
        var taken = await Task.WhenAll(pins.Select(pin => reader.SubmitAsync(pin.Encode())));
        Assert.Equal(900, taken.Count(outcome => outcome.Succeeded));
        Assert.True((await admin.SubmitAsync(pins[0].Encode())).Succeeded);
        await Task.WhenAll(pins.Select(pin => reader.SubmitAsync((pin with { Lease = TimeSpan.Zero }).Encode())));

        // Renewing a hold that still stands answers with its old version.
        var hold = (pins[0] with { Kind = CommandKind.Hold }).Encode();
        var held = (await Admin.SubmitAsync(hold)).Version;
        await cluster.NewTableAsync();
        await admin.ReleaseBackupHoldsAsync();
        Assert.True((await Admin.SubmitAsync(hold)).Version > held);
    }
}
