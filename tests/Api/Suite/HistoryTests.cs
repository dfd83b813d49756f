namespace ClusterDb.Api.Tests;

public abstract class HistoryTests(Deployment deployment) : ApiTest(deployment)
{
    [Fact]
    public async Task Gets_scans_and_queries_read_as_of_a_version_by_the_definition_of_then()
    {
        var accounts = await NewAccountsAsync(1);
        var then = ReadOptions.AsOf(await accounts.PutAsync(new(2, 200)));
        await accounts.DeleteAsync(1);
        await Db.AddColumnAsync(accounts.Name, new Column("Memo", ColumnType.String, IsNullable: true));
        await Db.TruncateTableAsync(accounts.Name);
        Assert.Equal("", await accounts.ScanAsync().IdsAsync());

        Assert.Equal(100, (await accounts.With(then).GetAsync(1))?.Balance);
        Assert.Equal("1 2", await accounts.With(then).ScanAsync().IdsAsync());
        Assert.Equal([new(2, 200)], await accounts.With(then).Where(account => account.Balance > 100).ToListAsync());
        Assert.Equal(then.Version, await Db.ReadAsync(then, async tx => await tx.GetVersionAsync()));
        var tooEarly = await Assert.ThrowsAsync<ClusterDbException>(
            async () => await accounts.With(ReadOptions.AsOf(0)).GetAsync(1));
        Assert.Equal((ErrorCode.TableNotFound, ErrorKind.Permanent), (tooEarly.Code, tooEarly.Kind));
        await Expect.ErrorAsync(
            ErrorCode.VersionNotReached, async () => await accounts.With(ReadOptions.AsOf(1L << 60)).GetAsync(1));
    }

    [Fact]
    public async Task A_rows_history_has_its_writes_and_deletions_with_times_that_lead_back_to_them()
    {
        var accounts = await NewAccountsAsync();
        long[] versions =
        [
            await accounts.PutAsync(new(1, 10)), await accounts.PutAsync(new(1, 11)), await accounts.DeleteAsync(1),
            await accounts.PutAsync(new(1, 12)), await accounts.DeleteAsync(1),
        ];
        await accounts.PutAsync(new(2, 0));

        var history = await accounts.GetHistoryAsync(1).ToListAsync();

        Assert.Equal(versions.Reverse(), history.Select(step => step.Version));
        Assert.Equal([null, 12, null, 11, 10], history.Select(step => step.Row?.Balance));
        foreach (var step in history)
        {
            Assert.Equal(step.Version, await Db.GetVersionAtAsync(step.Time!.Value));
            Assert.Equal(step.Version - 1, await Db.GetVersionAtAsync(step.Time.Value.AddTicks(-1)));
        }

        Assert.Empty(await accounts.GetHistoryAsync(3).ToListAsync());
    }

    [Fact]
    public async Task A_long_history_comes_in_pages()
    {
        var notes = await NewTableAsync<Note>();
        for (var i = 0; i < 8; i++)
        {
            await notes.PutAsync(new(1, $"{i}", new string('x', 100_000)));
            await notes.DeleteAsync(i % 3 == 0 ? 1 : 2);
        }

        var topics = await notes.GetHistoryAsync(1).Select(step => step.Row?.Topic ?? "-").ToListAsync();

        Assert.Equal("7-654-321-0", string.Concat(topics));
    }

    [Fact]
    public async Task The_present_has_a_version_on_an_idle_cluster_and_the_future_has_none()
    {
        var version = await (await NewAccountsAsync()).PutAsync(new(1, 1));

        Assert.Equal(version, await Db.GetVersionAtAsync(DateTimeOffset.UtcNow));
        await Expect.ErrorAsync(ErrorCode.VersionNotReached, () => Db.GetVersionAtAsync(DateTimeOffset.UtcNow.AddHours(1)));
    }

    [Fact]
    public async Task Checkpoints_are_created_listed_and_dropped_by_name()
    {
        var name = NewName();
        var version = await Db.CreateCheckpointAsync(name);

        await Expect.ErrorAsync(ErrorCode.CheckpointExists, () => Db.CreateCheckpointAsync(name));
        Assert.Equal(version, (await Db.GetCheckpointAsync(name)).Version);
        await Db.DropCheckpointAsync(name);
        Assert.DoesNotContain(await Db.ListCheckpointsAsync(), checkpoint => checkpoint.Name == name);
        await Expect.ErrorAsync(ErrorCode.CheckpointNotFound, () => Db.DropCheckpointAsync(name));
        await Expect.ErrorAsync(ErrorCode.InvalidValue, () => Db.CreateCheckpointAsync(""));
    }

    [Collection<OnEmbedded>]
    public sealed class Embedded(EmbeddedDeployment deployment) : HistoryTests(deployment);

    [Collection<OnRemote>]
    public sealed class Remote(RemoteDeployment deployment) : HistoryTests(deployment);
}
