namespace ClusterDb.Api.Tests;

public sealed class TurnstileTests
{
    private static Deadline Long => new(TimeSpan.FromMinutes(1), TestContext.Current.CancellationToken);

    [Fact]
    public async Task Rivals_for_a_row_get_their_turns_in_order_and_other_rows_do_not_wait()
    {
        var turnstiles = new Turnstiles();
        var turns = Enumerable.Range(0, 4).Select(_ => new Turnstiles.Turn(turnstiles)).ToArray();
        var waits = turns.Select((turn, i) => turn.WaitAsync(row: i == 3 ? 2u : 1u, Long)).ToArray();
        Assert.Equal([true, false, false, true], turns.Select(turn => turn.IsHeld));

        turns[0].Dispose();
        Assert.Equal([false, true, false, true], turns.Select(turn => turn.IsHeld));
        await waits[1];
        turns[1].Dispose();
        await Task.WhenAll(waits);
        Assert.True(turns[2].IsHeld);
    }

    [Fact]
    public async Task A_holder_that_never_ends_or_a_waiter_that_cancels_blocks_nobody()
    {
        var turnstiles = new Turnstiles();
        using var cancel = new CancellationTokenSource();
        using Turnstiles.Turn holder = new(turnstiles), cancelled = new(turnstiles), waiter = new(turnstiles);
        await holder.WaitAsync(1, Long);
        var waiting = cancelled.WaitAsync(1, Long with { Token = cancel.Token });
        await cancel.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => waiting);
        cancelled.Dispose();

        await waiter.WaitAsync(1, Long);
        Assert.False(waiter.IsHeld);
        holder.Dispose();
        Assert.True(waiter.IsHeld);
    }
}
