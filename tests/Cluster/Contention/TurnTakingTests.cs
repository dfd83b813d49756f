using ClusterDb.Cluster.Tests.Serving;

namespace ClusterDb.Cluster.Tests.Contention;

/// <summary>Each transaction has a <see cref="Database"/> of its own. The node's clock stands still.</summary>
public sealed class TurnTakingTests : IAsyncDisposable
{
    private readonly ServingRig _rig = new() { CommonVersion = Command.Version, Leads = true };

    public ValueTask DisposeAsync() => _rig.DisposeAsync();

    [Fact]
    public async Task A_newcomer_that_begins_with_a_get_waits_there_and_runs_once()
    {
        var (runs, newcomer) = (0, Task.CompletedTask);
        await WhileInTurnAsync(async () =>
        {
            var (db, table) = await ConnectAsync();
            newcomer = db.WriteAsync(async tx =>
            {
                runs++;
                tx.Put(table, new(1, (await tx.GetAsync(table, 1))!.Count * 10));
            });
        });
        await newcomer;

        Assert.Equal((1, 30), (runs, await CountAsync()));
    }

    [Fact]
    public async Task A_newcomer_that_has_read_already_gives_way_at_its_commit_and_then_queues()
    {
        var (runs, newcomer) = (0, Task.CompletedTask);
        await WhileInTurnAsync(async () =>
        {
            var (db, table) = await ConnectAsync();
            var logged = _rig.Submitted.Length;
            newcomer = db.WriteAsync(async tx =>
            {
                await tx.GetVersionAsync();
                tx.Put(table, new(1, (await tx.GetAsync(table, 1))!.Count * 10));
                runs++;
            });
            await Wait.UntilAsync(() => runs == 2);
            Assert.Equal(logged, _rig.Submitted.Length);
        });
        await newcomer;

        Assert.Equal((3, 30), (runs, await CountAsync()));
    }

    [Fact]
    public async Task Blind_writes_and_transactions_that_are_not_run_again_never_give_way()
    {
        var hasRun = false;
        await WhileInTurnAsync(async () =>
        {
            if (!hasRun)
            {
                hasRun = true;
                var (db, table) = await ConnectAsync();
                await table.PutAsync(new(1, 5));
                using var tx = db.BeginWrite();
                tx.Put(table, new(1, (await tx.GetAsync(table, 1))!.Count * 10));
                await tx.CommitAsync();
            }
        });

        Assert.Equal(51, await CountAsync());
    }

    [Fact]
    public async Task A_turn_is_given_up_after_an_exception_a_cancellation_or_a_run_that_writes_nothing()
    {
        var (db, table) = await ConnectAsync();
        using var cancel = new CancellationTokenSource();
        Task[] others = [];
        await WhileInTurnAsync(async () =>
        {
            var cancelled = db.WriteAsync(async tx => await tx.GetAsync(table, 1), cancel.Token);
            others =
            [
                Assert.ThrowsAsync<FormatException>(
                    () => db.WriteAsync(async tx => throw new FormatException($"{await tx.GetAsync(table, 1)}"))),
                db.WriteAsync(async tx => await tx.GetAsync(table, 1)),
            ];
            await cancel.CancelAsync();
            await Assert.ThrowsAnyAsync<OperationCanceledException>(() => cancelled);
        });
        await Task.WhenAll(others);

        await Wait.UntilAsync(() => _rig.Service.Turnstiles.IsIdle);
    }

    /// <summary>Runs a transaction that loses the row twice, which leaves it at 2, and then has the turn and adds 1.</summary>
    private async Task WhileInTurnAsync(Func<Task> meanwhile)
    {
        var (db, table) = await ConnectAsync();
        await table.PutAsync(new(1, 0));
        var runs = 0;
        await db.WriteAsync(async tx =>
        {
            var counter = (await tx.GetAsync(table, 1))!;
            await (++runs <= 2 ? table.PutAsync(new(1, runs)).AsTask() : meanwhile());
            tx.Put(table, counter with { Count = counter.Count + 1 });
        });
    }

    private async Task<int> CountAsync() => (await (await ConnectAsync()).Table.GetAsync(1))!.Count;

    private async Task<(Database Db, Table<Counter> Table)> ConnectAsync()
    {
        await Wait.UntilAsync(() => _rig.Store.ClusterVersion == Command.Version);
        var db = Database.Embedded(_rig.Handlers, new());
        return (db, await db.CreateTableAsync<Counter>("counters"));
    }

    private sealed record Counter([Key] int Id, int Count);
}
