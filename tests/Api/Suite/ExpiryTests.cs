namespace ClusterDb.Api.Tests;

public abstract class ExpiryTests(Deployment deployment) : ApiTest(deployment)
{
    [Fact]
    public async Task Rows_go_after_their_time_as_deletes_that_watches_and_indexes_see()
    {
        var (sessions, until) = (await NewTableAsync<Session>(), DateTime.UtcNow.AddSeconds(1));
        var start = await sessions.PutManyAsync(
            [new("due", "ann", until), new("kept", "ann", until.AddDays(1)), new("for ever", "ann", null),
                new("last", "ann", DateTime.MaxValue)]);

        var change = await sessions.WatchAsync(start).FirstAsync().AsTask().WaitAsync(Wait.Limit);

        Assert.True(change.Time >= until);
        Assert.Equal([new(new("due", "ann", until), IsDeleted: true)], change.Rows);
        Assert.Equal(3, await sessions.Where(session => session.User == "ann").CountAsync());
        Assert.Equal("Until", (await Db.DescribeTableAsync(sessions.Name)).ExpiresBy);
    }

    [Fact]
    public async Task Many_go_in_small_commits_and_a_row_that_is_held_does_not_keep_the_others()
    {
        var (name, past) = ("", DateTimeOffset.MinValue);
        var table = await NewTableAsync<Offer>();
        await Db.SetExpiryAsync(table.Name, "Until");
        await table.PutAsync(new(-1, DateTimeOffset.UtcNow.AddHours(1).ToOffset(TimeSpan.FromHours(-12))));

        // The row must be held before its time, which a busy machine may miss.
        await Wait.UntilAsync(async () =>
        {
            await (name is "" ? Task.CompletedTask : Db.RollbackPreparedAsync(name));
            await table.PutAsync(new(-2, past = DateTimeOffset.UtcNow.AddSeconds(1).ToOffset(TimeSpan.FromHours(14))));
            await Db.PrepareAsync(name = NewName(), async tx => await tx.ReserveAsync(table, -2));
            return await table.GetAsync(-2) is not null;
        });
        var start = await table.PutManyAsync(Enumerable.Range(0, 3000).Select(id => new Offer(id, past)));

        await Wait.UntilAsync(async () => await table.CountAsync() == 2);
        await Db.RollbackPreparedAsync(name);
        await Wait.UntilAsync(async () => await table.CountAsync() == 1);
        Assert.All(await table.WatchAsync(start).Take(6).ToListAsync(), change => Assert.InRange(change.Rows.Count, 1, 500));
        Assert.NotNull(await table.GetAsync(-1));
    }

    [Fact]
    public async Task It_follows_a_rename_and_a_truncation_and_can_be_ended()
    {
        var (ended, going) = (await NewTableAsync<Session>(), await NewTableAsync<Session>());
        await Db.RenameColumnAsync(going.Name, "Until", "Deadline");
        await Db.TruncateTableAsync(going.Name);
        await Db.SetExpiryAsync(ended.Name, column: null);
        await Db.SetExpiryAsync(ended.Name, column: null);

        await ended.PutAsync(new("past", "", DateTime.UnixEpoch));
        await going.PutAsync(new("past", "", DateTime.UnixEpoch));

        await Wait.UntilAsync(async () => await going.CountAsync() == 0);
        Assert.Equal((1, null), (await ended.CountAsync(), (await Db.DescribeTableAsync(ended.Name)).ExpiresBy));
    }

    [Fact]
    public async Task No_row_that_has_no_time_of_its_own_can_come_to_expire()
    {
        var accounts = await NewAccountsAsync(1);

        var added = await Expect.ErrorAsync(ErrorCode.InvalidSchema, () => Db.CreateTableAsync<TimedAccount>(accounts.Name));
        await Db.AddColumnAsync(accounts.Name, Column.Parse("Opened:timestamp").WithDefault(DateTime.UnixEpoch));
        var byDefault = await Expect.ErrorAsync(ErrorCode.InvalidSchema, () => Db.SetExpiryAsync(accounts.Name, "Opened"));
        await Expect.ErrorAsync(ErrorCode.InvalidSchema, () => Db.SetExpiryAsync(accounts.Name, "Balance"));
        await Expect.ErrorAsync(ErrorCode.InvalidSchema, () => Db.CreateTableAsync<Misplaced>(NewName()));
        await Expect.ErrorAsync(ErrorCode.InvalidSchema, () => Db.CreateTableAsync<Twice>(NewName()));
        await Expect.ErrorAsync(ErrorCode.InvalidSchema, () => Db.CreateTableAsync<Numbered>(NewName()));

        Assert.Contains("nullable", added.Message);
        Assert.Contains("nullable", byDefault.Message);
        Assert.Equal(1, await accounts.CountAsync());
    }

    public sealed record Session([Key] string Id, [Indexed] string User, [ExpiresAt] DateTime? Until);

    public sealed record Offer([Key] int Id, DateTimeOffset Until);

    public sealed record TimedAccount([Key] long Id, decimal Balance, [ExpiresAt] DateTime Until);

    public sealed record Misplaced([Key] long Id, Term Term);

    public sealed record Term([ExpiresAt] DateTime Until);

    public sealed record Twice([Key] long Id, [ExpiresAt] DateTime First, [ExpiresAt] DateTime Second);

    public sealed record Numbered([Key] long Id, [ExpiresAt] long Until);

    [Collection<OnEmbedded>]
    public sealed class Embedded(EmbeddedDeployment deployment) : ExpiryTests(deployment);

    [Collection<OnRemote>]
    public sealed class Remote(RemoteDeployment deployment) : ExpiryTests(deployment);
}
