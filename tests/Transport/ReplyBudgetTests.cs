namespace ClusterDb.Transport.Tests;

public sealed class ReplyBudgetTests : IDisposable
{
    private const int Row = 8 << 20;

    private readonly ReplyBudget _budget = new();

    public void Dispose() => _budget.Dispose();

    [Fact]
    public async Task A_large_reply_waits_for_room_while_smaller_ones_pass_it()
    {
        Account one = new(_budget), two = new(_budget), three = new(_budget);
        await ReadAsync(one, Row);
        await ReadAsync(two, Row);

        var waiting = ReadAsync(three, Row);
        await ReadAsync(new(_budget), 100);
        await ReadAsync(new(_budget), 1 << 20);

        Assert.False(waiting.IsCompleted);
        one.Dispose();
        await waiting;
        Assert.Equal(Row, three.Held);
    }

    [Fact]
    public async Task A_read_that_can_run_only_once_waits_for_room_first()
    {
        var holders = Enumerable.Range(0, 10).Select(_ => new Account(_budget)).ToList();
        await Task.WhenAll(holders.Select(account => ReadAsync(account, 3 << 20)));
        var runs = 0;

        var reading = _budget.ReadAsync(new Account(_budget), 0, _ => ++runs, _ => 1 << 20, runsOnce: true).AsTask();
        await ReadAsync(new(_budget), 100);

        Assert.Equal(0, runs);
        holders[0].Dispose();
        Assert.Equal(1, await reading.WaitAsync(Wait.Limit));
    }

    [Fact]
    public async Task Pages_keep_out_only_a_second_large_reply()
    {
        await Task.WhenAll(Enumerable.Range(0, 4).Select(_ => ReadAsync(new(_budget), 3 << 20)));
        var first = new Account(_budget);

        await ReadAsync(first, Row);
        var second = ReadAsync(new(_budget), Row);
        await ReadAsync(new(_budget), 100);

        Assert.False(second.IsCompleted);
        first.Dispose();
        await second;
    }

    [Fact]
    public async Task Callers_that_all_wait_to_trade_what_they_hold_for_more_take_turns()
    {
        var accounts = Enumerable.Range(0, 20).Select(_ => new Account(_budget)).ToList();
        await Task.WhenAll(accounts.Select(account => ReadAsync(account, 1 << 20)));

        await Task.WhenAll(accounts.Select(async account =>
        {
            await ReadAsync(account, Row);
            Assert.InRange(accounts.Count(each => each.Held == Row), 1, 2);
            account.Dispose();
        }));
    }

    [Fact]
    public async Task Closing_an_account_cancels_its_waiting_read()
    {
        await ReadAsync(new(_budget), 2 * Row);
        var account = new Account(_budget);
        var waiting = ReadAsync(account, Row);

        account.Dispose();

        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => waiting);
    }

    [Fact]
    public async Task Reads_that_fail_while_there_is_no_room_lose_no_turns()
    {
        var full = new Account(_budget);
        await ReadAsync(full, 4 * Row);
        for (var i = 0; i < Environment.ProcessorCount; i++)
        {
            var account = new Account(_budget, keptBytes: 1);
            await Assert.ThrowsAsync<IOException>(
                () => _budget.ReadAsync<int, int>(account, 0, _ => throw new IOException(), size => size).AsTask());
        }

        full.Dispose();

        Assert.Equal(100, await ReadAsync(new(_budget), 100));
    }

    [Fact]
    public async Task A_loan_that_is_given_up_lets_the_next_in_line_go_on()
    {
        var budget = new ByteBudget(10);
        using var cancel = new CancellationTokenSource();
        using var held = budget.TryTake(6);
        var (large, small) = (budget.TakeAsync(100, cancel.Token).AsTask(), budget.TakeAsync(4, default).AsTask());
        Assert.False(small.IsCompleted);

        await cancel.CancelAsync();

        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => large);
        using var granted = await small.WaitAsync(Wait.Limit);
        Assert.Null(budget.TryTake(1));
    }

    private Task<int> ReadAsync(Account account, int bytes) =>
        _budget.ReadAsync(account, bytes, size => size, size => size).AsTask().WaitAsync(Wait.Limit);

    /// <summary>It holds its last reply, as an HTTP request does, and is never to blame for that.</summary>
    private sealed class Account(ReplyBudget budget, long keptBytes = 0) : ReplyAccount(budget)
    {
        public override long Replaced => Held;

        public override bool IsSending => false;

        public override long BytesSent => 0;

        public override long CostOf(long replyBytes) => keptBytes + (replyBytes < ReplyBudget.SmallBytes ? 0 : replyBytes);

        public override void Drop(string reason) => throw new InvalidOperationException(reason);
    }
}
