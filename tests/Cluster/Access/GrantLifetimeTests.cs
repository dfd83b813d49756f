using static ClusterDb.Cluster.Tests.Access.GuardedCluster;

namespace ClusterDb.Cluster.Tests.Access;

/// <summary>A grant opens one table's rows, whatever becomes of the name.</summary>
public sealed class GrantLifetimeTests(GuardedCluster cluster) : IClassFixture<GuardedCluster>
{
    private Database Admin => cluster.Admin;

    [Theory]
    [InlineData(Right.Read, true)]
    [InlineData(Right.Admin, true)]
    [InlineData(Right.Read, false)]
    [InlineData(Right.Admin, false)]
    public async Task A_dropped_tables_grant_does_not_open_the_next_table_of_that_name(Right right, bool byRename)
    {
        var report = (await cluster.NewTableAsync()).Name;
        var (_, user) = await cluster.NewUserAsync(new Grant(right, report));
        await Admin.DropTableAsync(report);

        if (byRename)
        {
            await Admin.RenameTableAsync((await cluster.NewTableAsync()).Name, report);
        }

        var salaries = await Admin.CreateTableAsync<Note>(report);
        await DeniedAsync(() => user.OpenTableAsync(report));
        await DeniedAsync(() => salaries.As(user).GetAsync(1).AsTask());
        Assert.Empty((await user.GetCurrentUserAsync())!.Grants);
    }

    [Fact]
    public async Task A_grant_made_in_advance_opens_a_new_table_but_not_one_that_is_renamed_into_it()
    {
        var (created, renamed) = (cluster.NewName(), cluster.NewName());
        var (_, user) = await cluster.NewUserAsync(new(Right.Read, created), new(Right.Read, renamed));

        await (await Admin.CreateTableAsync<Note>(created)).PutAsync(new(1, "new"));
        await Admin.RenameTableAsync((await cluster.NewTableAsync()).Name, renamed);

        Assert.Equal("new", (await (await user.OpenTableAsync<Note>(created)).GetAsync(1))!.Text);
        await DeniedAsync(() => user.OpenTableAsync(renamed));
    }

    [Fact]
    public async Task A_grant_follows_its_table_through_truncation_and_renaming()
    {
        var (first, second) = (await cluster.NewTableAsync(), await cluster.NewTableAsync());
        var (name, away) = (first.Name, cluster.NewName());
        var (_, user) = await cluster.NewUserAsync(new Grant(Right.Admin, name));
        var past = RawCalls.ScanOf(first.Handle.Description.Ref) with { At = ReadPoint.At(await user.VersionAsync()) };
        await DeniedAsync(() => user.RenameTableAsync(name, away));
        await DeniedAsync(() => user.RenameTableAsync(second.Name, name));

        await Admin.TruncateTableAsync(name);
        await Admin.RenameTableAsync(name, away);
        await Admin.RenameTableAsync(second.Name, name);

        await (await user.OpenTableAsync<Note>(away)).PutAsync(new(2, "still mine"));
        Assert.False((await user.CallAsync(DataMethod.Scan, past)).Rows.Bytes.IsEmpty);
        Assert.Equal([new Grant(Right.Admin, away)], (await user.GetCurrentUserAsync())!.Grants);
        await DeniedAsync(() => user.OpenTableAsync(name));
        Assert.True((await Admin.VerifyAsync()).AllAgree);
    }

    [Fact]
    public async Task A_grant_on_a_new_table_does_not_open_the_history_of_a_dropped_one_of_that_name()
    {
        var salaries = await cluster.NewTableAsync();
        var before = await Admin.VersionAsync();
        var past = RawCalls.ScanOf(salaries.Handle.Description.Ref) with { At = ReadPoint.At(before) };
        await Admin.DropTableAsync(salaries.Name);
        await Admin.CreateTableAsync<Note>(salaries.Name);
        var (_, user) = await cluster.NewUserAsync(new Grant(Right.Read, salaries.Name));

        await FailsAsync(ErrorCode.TableNotFound, () => user.OpenTableAsync(salaries.Name, ReadOptions.AsOf(before)));
        await FailsAsync(ErrorCode.TableNotFound, () => user.CallAsync(DataMethod.Scan, past));
        Assert.False((await Admin.CallAsync(DataMethod.Scan, past)).Rows.Bytes.IsEmpty);
    }

    [Fact]
    public async Task A_user_who_drops_or_renames_a_table_can_make_it_again()
    {
        var (name, old) = ((await cluster.NewTableAsync()).Name, cluster.NewName());
        var (_, owner) = await cluster.NewUserAsync(new(Right.Admin, name), new(Right.Admin, old));
        var table = await owner.OpenTableAsync<Note>(name);

        await owner.RenameTableAsync(name, old);
        await owner.CreateTableAsync<Note>(name);
        await owner.DropTableAsync(name);
        await owner.CreateTableAsync<Note>(name);
        await table.PutAsync(new(3, "in the third table"));

        Assert.Equal([3], await table.ScanAsync().Select(note => note.Id).ToListAsync());
        Assert.Equal("first", (await (await owner.OpenTableAsync<Note>(old)).GetAsync(1))!.Text);
    }
}
