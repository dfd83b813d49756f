namespace ClusterDb.Api.Tests;

public abstract class TransactionTests(Deployment deployment) : ApiTest(deployment)
{
    [Fact]
    public async Task A_delegate_runs_again_after_a_conflict_and_returns_the_result_of_the_run_that_committed()
    {
        var table = await NewAccountsAsync(1);
        var runs = 0;

        var seen = await Db.WriteAsync(async tx =>
        {
            var account = (await tx.GetAsync(table, 1))!;
            if (++runs == 1)
            {
                await table.PutAsync(new(1, 200));
            }

            tx.Put(table, account with { Balance = account.Balance + 1 });
            return account.Balance;
        });

        Assert.Equal((2, 200, 201), (runs, seen, (await table.GetAsync(1))!.Balance));
    }

    [Fact]
    public async Task A_conflict_tells_rivals_for_one_row_from_those_for_another()
    {
        var table = await NewAccountsAsync(1, 2);
        List<uint> contested = [];
        foreach (var id in (int[])[1, 2, 1])
        {
            using var tx = Db.BeginWrite();
            tx.Put(table, (await tx.GetAsync(table, id))!);
            await table.PutAsync(new(id, 5));
            contested.Add((await Assert.ThrowsAsync<ClusterDbException>(() => tx.CommitAsync())).Contested);
        }

        Assert.DoesNotContain(0u, contested);
        Assert.Equal((true, false), (contested[0] == contested[2], contested[0] == contested[1]));
    }

    [Fact]
    public async Task Nothing_is_committed_after_an_exception_a_disposal_or_a_cancellation()
    {
        var table = await NewAccountsAsync();
        using var cancel = new CancellationTokenSource();

        await Assert.ThrowsAsync<FormatException>(() => Db.WriteAsync(tx =>
        {
            tx.Put(table, new(1, 1));
            throw new FormatException();
        }));
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => Db.WriteAsync(async tx =>
        {
            tx.Put(table, new(2, 1));
            await cancel.CancelAsync();
        }, cancel.Token));
        using (var tx = Db.BeginWrite())
        {
            tx.Put(table, new(3, 1));
        }

        Assert.Equal("", await table.ScanAsync().IdsAsync());
    }

    [Fact]
    public async Task A_duplicate_refuses_the_whole_transaction_across_tables()
    {
        var (first, second) = (await NewAccountsAsync(), await NewAccountsAsync(1));
        using var tx = Db.BeginWrite();
        tx.Put(first, new(1, 1));
        tx.Insert(second, new(1, 1));
        tx.Delete(second, 1);

        await Expect.ErrorAsync(ErrorCode.DuplicateKey, () => tx.CommitAsync());

        Assert.Equal(("", "1"), (await first.ScanAsync().IdsAsync(), await second.ScanAsync().IdsAsync()));
    }

    [Fact]
    public async Task An_insert_sees_the_transactions_own_puts_and_deletes_through_any_handle()
    {
        var table = await NewAccountsAsync(1);
        var other = await Db.OpenTableAsync<Account>(table.Name);
        using var tx = Db.BeginWrite();
        tx.Delete(table, 1);
        tx.Insert(other, new(1, 5));

        Assert.Equal(ErrorCode.DuplicateKey, Assert.Throws<ClusterDbException>(() => tx.Insert(table, new(1, 6))).Code);

        var version = await tx.CommitAsync();
        Assert.Equal(new(new(1, 5), version), await table.GetVersionedAsync(1));
    }

    [Fact]
    public async Task A_transaction_that_writes_nothing_commits_at_its_snapshot()
    {
        var table = await NewAccountsAsync(1);
        using var tx = Db.BeginWrite();
        await tx.GetAsync(table, 1);
        var snapshot = await tx.GetVersionAsync();

        await table.DeleteAsync(1);

        Assert.Equal(snapshot, await tx.CommitAsync());
    }

    [Fact]
    public async Task A_transaction_that_has_ended_refuses_further_use()
    {
        var table = await NewAccountsAsync(1);
        WriteTransaction leaked = null!;
        await Db.WriteAsync(async tx =>
        {
            leaked = tx;
            await Assert.ThrowsAsync<InvalidOperationException>(() => tx.CommitAsync());
        });
        using var committed = Db.BeginWrite();
        var lateScan = committed.ScanAsync(table);
        await committed.CommitAsync();

        Assert.Throws<InvalidOperationException>(() => leaked.Put(table, new(1, 1)));
        await Assert.ThrowsAsync<InvalidOperationException>(async () => await leaked.GetAsync(table, 1));
        await Assert.ThrowsAsync<InvalidOperationException>(() => committed.CommitAsync());
        await Assert.ThrowsAsync<InvalidOperationException>(lateScan.IdsAsync);
    }

    [Fact]
    public async Task A_caller_that_blocks_after_a_call_holds_nobody_up()
    {
        var table = await NewAccountsAsync();

        await Task.Run(async () =>
        {
            await table.PutAsync(new(1, 1));
#pragma warning disable xUnit1031 // Blocking is the point: on the apply thread or a read loop, it would never end.
            Assert.True(Task.Run(() => Db.IncrementAsync(table)).Wait(Wait.Limit));
#pragma warning restore xUnit1031
        });

        Assert.Equal(2, (await table.GetAsync(1))!.Balance);
    }

    [Collection<OnEmbedded>]
    public sealed class Embedded(EmbeddedDeployment deployment) : TransactionTests(deployment);

    [Collection<OnRemote>]
    public sealed class Remote(RemoteDeployment deployment) : TransactionTests(deployment);
}
