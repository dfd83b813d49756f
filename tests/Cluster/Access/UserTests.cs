using System.Text;
using static ClusterDb.Cluster.Tests.Access.GuardedCluster;

namespace ClusterDb.Cluster.Tests.Access;

/// <summary>The life of users and their tokens, and what ends when they do.</summary>
public sealed class UserTests(GuardedCluster cluster) : IClassFixture<GuardedCluster>
{
    private Database Admin => cluster.Admin;

    [Theory]
    [InlineData(null, "needs a token")]
    [InlineData("a-guess", "token is wrong")]
    [InlineData("cdb_a-guess", "token is wrong")]
    public async Task Nobody_connects_without_a_good_token(string? token, string words)
    {
        var error = await Assert.ThrowsAsync<ClusterDbException>(() => cluster.ConnectAsync(token));

        Assert.Equal((ErrorCode.Unauthenticated, ErrorKind.Permanent), (error.Code, error.Kind));
        Assert.Contains(words, error.Message);
    }

    [Fact]
    public async Task Grants_are_set_replaced_and_revoked_and_mistakes_are_refused()
    {
        var (name, user) = await cluster.NewUserAsync(new(Right.Read, "b"), new(Right.Admin, "b"));
        await Admin.GrantAsync(name, [new(Right.Write, "b"), new(Right.Write, "a"), new(Right.Read)]);
        await Admin.RevokeAsync(name, "a");

        await FailsAsync(ErrorCode.Refused, () => Admin.RevokeAsync(name, "a"));
        await FailsAsync(ErrorCode.UserExists, () => Admin.CreateUserAsync(name, []));
        await FailsAsync(ErrorCode.UserExists, () => Admin.CreateUserAsync("root", []));
        await FailsAsync(ErrorCode.UserNotFound, () => Admin.DropUserAsync("nobody"));
        await FailsAsync(ErrorCode.InvalidValue, () => Admin.CreateUserAsync("", []));
        await FailsAsync(ErrorCode.InvalidValue, () => Admin.GrantAsync(name, [new(default)]));
        await FailsAsync(ErrorCode.InvalidValue, () =>
            Admin.GrantAsync(name, Enumerable.Range(0, Account.MaxGrants).Select(i => new Grant(Right.Read, $"t{i}"))));
        await user.ListTablesAsync();
        Assert.Equal([new(Right.Read), new(Right.Write, "b")], (await user.GetCurrentUserAsync())!.Grants);
        Assert.Equal(2, (await Admin.ListUsersAsync()).Single(each => each.Name == name).Grants.Count);
        Assert.Equal("root", (await Admin.GetCurrentUserAsync())!.Name);
        Assert.Null(await cluster.Nodes[0].Database.GetCurrentUserAsync());
    }

    [Fact]
    public async Task Only_the_hash_of_a_token_is_stored_and_none_is_logged()
    {
        var name = cluster.NewName();
        var token = await Admin.CreateUserAsync(name, []);
        await cluster.ConnectAsync(token);

        var row = (await Admin.CallAsync(
            DataMethod.Get, new(ReadPoint.Latest, SystemTables.Users, [NameKey.User.Encode(name)]))).Rows[0];

        Assert.Equal(47, token.Length);
        Assert.Equal(AccessTokens.Hash(token), Wire.Decode<Account>(row.Value).TokenHash.ToArray());
        Assert.Equal(-1, row.Value.Span.IndexOf(Encoding.UTF8.GetBytes(token)));
        Assert.Equal(0, cluster.Nodes.Log.Count(token) + cluster.Nodes.Log.Count(AdminToken));
        Assert.DoesNotContain(token, new DatabaseOptions { Token = token }.ToString());
    }

    [Fact]
    public async Task Revoking_ends_a_watch_a_scan_and_a_transaction_that_are_under_way()
    {
        var table = await cluster.NewTableAsync();
        await table.PutManyAsync(Enumerable.Range(2, 1500).Select(id => new Note(id, new('x', 1000))));
        var (name, user) = await cluster.NewUserAsync(new Grant(Right.Write, table.Name));
        var own = await user.OpenTableAsync<Note>(table.Name);
        await using var watch = own.WatchAsync(await user.VersionAsync()).GetAsyncEnumerator();
        var change = watch.MoveNextAsync().AsTask();
        await table.DeleteAsync(2);
        Assert.True(await change);
        change = watch.MoveNextAsync().AsTask();
        await using var scan = own.ScanAsync().GetAsyncEnumerator();
        Assert.True(await scan.MoveNextAsync());
        using var tx = user.BeginWrite();
        tx.Put(own, new(0, "late"));

        await Admin.RevokeAsync(name);
        await table.PutAsync(new(1, "after the revocation"));

        await DeniedAsync(() => change);
        await DeniedAsync(() => own.GetAsync(1).AsTask());
        await DeniedAsync(() => tx.CommitAsync());
        await DeniedAsync(async () =>
        {
            while (await scan.MoveNextAsync())
            {
                Assert.NotNull(scan.Current);
            }
        });
        await Admin.GrantAsync(name, [new(Right.Read)]);
        Assert.Null(await own.GetAsync(0));
    }

    [Fact]
    public async Task A_new_token_or_a_drop_shuts_out_the_old_token_and_closes_its_connections()
    {
        var name = cluster.NewName();
        var first = await Admin.CreateUserAsync(name, [new(Right.Read)]);
        var old = await cluster.ConnectAsync(first);
        using var idle = await Connection.OpenAsync(
            NetworkAddress.Parse(cluster.Nodes.Nodes[0].Address), ClientHello.Encode((byte)ConnectionRole.Client, first), new());

        var current = await cluster.ConnectAsync(await Admin.RotateTokenAsync(name));

        await FailsAsync(ErrorCode.Unauthenticated, () => old.ListTablesAsync());
        await current.ListTablesAsync();
        await Admin.DropUserAsync(name);
        await Admin.CreateUserAsync(name, [new(Right.Read)]);
        await FailsAsync(ErrorCode.Unauthenticated, () => current.ListTablesAsync());
        await idle.Closed.WaitAsync(Wait.Limit);
    }

    [Fact]
    public async Task A_write_that_a_node_let_pass_on_old_information_is_refused_by_the_replicas()
    {
        var table = await cluster.NewTableAsync();
        var (name, user) = await cluster.NewUserAsync(new Grant(Right.Write));
        var (node, version) = (cluster.Nodes[await cluster.Nodes.LeaderAsync()].Supervisor.Serving, await user.VersionAsync());
        var author = node.Store.Catalog.Accounts.Find(name)!.Author;
        var commit = new CommitBuilder(DataLimits.Default);
        commit.Delete(table.Handle.Description.Ref, table.KeyOf(5));
        var inTime = CommitId.New();
        var applied = await SubmitAsync(inTime);

        await Admin.RevokeAsync(name);
        Assert.Equal(ErrorCode.AccessDenied, (await SubmitAsync(CommitId.New())).Error);
        await Admin.GrantAsync(name, [new(Right.Write)]);
        await Admin.RotateTokenAsync(name);
        Assert.Equal(ErrorCode.Unauthenticated, (await SubmitAsync(CommitId.New())).Error);

        // A resent copy must not be told that nothing was committed.
        Assert.True(applied.Succeeded);
        Assert.Equal(applied, await SubmitAsync(inTime));

        async Task<Outcome> SubmitAsync(CommitId id) =>
            (await node.Data.SubmitAsync(new(commit.Build(id, version).Record) { Author = author }, default)).Outcome;
    }

    [Fact]
    public async Task Only_an_administrator_takes_a_backup_and_its_users_come_back_with_it()
    {
        using var folder = new TempFolder();
        var token = await Admin.CreateUserAsync("restored", [new(Right.Write)]);
        var writer = await cluster.ConnectAsync(token);

        await DeniedAsync(() => writer.BackupAsync(folder["backup"]));
        await (await cluster.NewUserAsync(new Grant(Right.Admin))).Database.BackupAsync(folder["backup"]);

        await using var copy = new TestCluster(1) { Configure = node => node with { AdminTokenFile = cluster.TokenFile } };
        await ClusterNode.RestoreAsync(folder["backup"], copy.FolderOf(0));
        await copy.StartAllAsync();
        using var again = await Database.ConnectAsync(copy.Addresses, new() { Token = token });
        Assert.Equal([new(Right.Write)], (await again.GetCurrentUserAsync())!.Grants);
    }

    [Fact]
    public async Task A_damaged_command_about_users_is_refused_and_stops_no_node()
    {
        var (_, user) = await cluster.NewUserAsync(new Grant(Right.Admin));
        var body = Wire.Encode(
            new UserCommand(UserChange.Create, Account.Root with { Name = "x", Grants = [new(Right.Read, "t")] }));
        var version = await user.VersionAsync();
        var cut = Enumerable.Range(0, body.Length + 1).Select(length => body[..length]);

        var outcomes = await Task.WhenAll(
            from kind in new[] { CommandKind.ChangeUser, CommandKind.AlterTable, CommandKind.Prepare, CommandKind.CommitPrepared }
            from part in cut
            select user.SubmitAsync(Command.Encode(new(kind, CommitId.New(), version), part.Span)));

        Assert.All(outcomes, outcome => Assert.False(outcome.Succeeded));
        Assert.True((await Admin.VerifyAsync()).AllAgree);
    }
}
