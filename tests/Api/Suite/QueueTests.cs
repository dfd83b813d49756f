namespace ClusterDb.Api.Tests;

public abstract class QueueTests(Deployment deployment) : ApiTest(deployment)
{
    private static readonly QueueOptions Brisk =
        new() { Lease = TimeSpan.FromSeconds(1), RetryDelay = TimeSpan.Zero, MaxAttempts = 2 };

    [Fact]
    public async Task A_job_exists_only_if_its_transaction_commits_and_its_effects_happen_once()
    {
        var (queue, accounts) = (await Db.CreateQueueAsync<Letter>(NewName()), await NewAccountsAsync(1));
        await Expect.ErrorAsync(ErrorCode.DuplicateKey, () => Db.WriteAsync(tx => Enqueue(tx, "never", account: 1)));
        await using var consumer = queue.ConsumeAsync().GetAsyncEnumerator();
        var waiting = NextAsync(consumer);

        await Db.WriteAsync(tx => Enqueue(tx, "ann", account: 2));
        var job = await waiting;
        await Db.WriteAsync(Complete);

        Assert.Equal((new("ann", 7), 1, null), (job.Message, job.Attempt, job.LastError));
        await Expect.ErrorAsync(ErrorCode.JobLost, () => Db.WriteAsync(Complete));
        await Expect.ErrorAsync(ErrorCode.JobLost, () => job.RetryAsync());
        Assert.Equal(107, (await accounts.GetAsync(1))!.Balance);
        Assert.Equal((0, 0, 0, 0), await CountAsync(queue));
        Assert.False(job.Lost.IsCancellationRequested);

        Task Enqueue(WriteTransaction tx, string to, long account)
        {
            tx.Enqueue(queue, new(to, 7));
            tx.Insert(accounts, new(account, 0));
            return Task.CompletedTask;
        }

        Task Complete(WriteTransaction tx)
        {
            tx.Increment(accounts, 1, "Balance", job.Message.Pages);
            tx.Complete(job);
            return Task.CompletedTask;
        }
    }

    [Fact]
    public async Task Many_consumers_each_get_other_jobs_at_the_first_attempt()
    {
        const int Jobs = 600;
        var name = NewName();
        var options = new QueueOptions { Lease = Wait.Limit };
        var queues = await Task.WhenAll(Enumerable.Range(0, 4).Select(_ => Db.CreateQueueAsync<int>(name, options)));
        System.Collections.Concurrent.ConcurrentBag<(int, int)> done = [];
        using var stop = new CancellationTokenSource(Wait.Limit);
        var consumers = Task.WhenAll(queues.Concat(queues).Select(async queue =>
        {
            await foreach (var job in queue.ConsumeAsync(stop.Token))
            {
                await job.CompleteAsync();
                done.Add((job.Message, job.Attempt));
            }
        }));

        await Task.WhenAll(Enumerable.Range(0, Jobs).Select(number => queues[0].EnqueueAsync(number)));
        await Wait.UntilAsync(() => done.Count == Jobs || consumers.IsCompleted);
        await stop.CancelAsync();

        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => consumers);
        Assert.Equal(Enumerable.Range(0, Jobs).Select(number => (number, 1)), done.Order());
    }

    [Fact]
    public async Task Jobs_that_were_taken_ahead_for_a_burst_are_given_back_with_all_their_attempts()
    {
        var queue = await Db.CreateQueueAsync<int>(NewName(), new QueueOptions { Lease = TimeSpan.FromHours(1) });
        await Task.WhenAll(Enumerable.Range(0, 1000).Select(number => queue.EnqueueAsync(number)));
        var (options, rows) = (new QueueOptions { Lease = TimeSpan.FromHours(1) }, await Db.OpenTableAsync(queue.Name));

        var taken = (await Task.WhenAll(Enumerable.Range(0, 4).Select(async turn =>
            (await queue.Access.TakeAsync(64, options, default)).Concat(await queue.Access.TakeAsync(64, options, default)))))
            .SelectMany(jobs => jobs).Select(job => job.Id).ToList();

        await Wait.UntilAsync(async () => await CountAsync(queue) == (1000 - taken.Count, 0, taken.Count, 0));
        Assert.Equal(taken.Order(), (await rows.Where("attempts > 0").ToListAsync()).Select(row => (long)row["id"]!).Order());
    }

    [Fact]
    public async Task Jobs_come_in_order_and_a_delayed_one_not_before_its_time()
    {
        var queue = await Db.CreateQueueAsync<string>(NewName());
        var due = DateTimeOffset.UtcNow.AddSeconds(1);
        await queue.EnqueueAsync("tomorrow", TimeSpan.FromDays(1));
        await queue.EnqueueAsync("in the end", DateTimeOffset.MaxValue);
        await queue.EnqueueAsync("first");
        await queue.EnqueueAsync(new string('2', 600_000));
        await using var consumer = queue.ConsumeAsync().GetAsyncEnumerator();

        Assert.Equal("first", (await NextAsync(consumer)).Message);
        Assert.Equal((1, 2, 1, 0), await CountAsync(queue));
        await consumer.Current.CompleteAsync();
        Assert.Equal(600_000, (await NextAsync(consumer)).Message.Length);
        await consumer.Current.CompleteAsync();
        await queue.EnqueueAsync("soon", due);
        Assert.Equal("soon", (await NextAsync(consumer)).Message);
        Assert.True(DateTimeOffset.UtcNow >= due);
    }

    [Fact]
    public async Task A_job_that_is_left_comes_back_then_is_a_dead_letter_and_can_be_replayed()
    {
        var queue = await Db.CreateQueueAsync<Letter>(NewName(), Brisk);
        var id = await queue.EnqueueAsync(new("bob", 1));
        await using var consumer = queue.ConsumeAsync().GetAsyncEnumerator();

        var (first, second) = (await NextAsync(consumer), await NextAsync(consumer));
        await Expect.ErrorAsync(ErrorCode.JobLost, () => first.CompleteAsync());
        var third = NextAsync(consumer);
        await Wait.UntilAsync(async () => await CountAsync(queue) == (0, 0, 0, 1));
        var dead = Assert.Single(await queue.GetDeadLettersAsync().ToListAsync());

        Assert.Equal((id, 2, true), (second.Id, second.Attempt, first.Lost.IsCancellationRequested));
        Assert.Equal((id, first.Message, 2, second.LastError), (dead.Id, dead.Message, dead.Attempts, dead.Error));
        Assert.Contains("lease ended", dead.Error);
        Assert.Equal((false, true), (await queue.ReplayAsync(id + 1), await queue.ReplayAsync(id)));
        Assert.Equal((id, 1), ((await third).Id, (await third).Attempt));
    }

    [Fact]
    public async Task Retries_back_off_keep_their_reason_and_end_as_dead_letters()
    {
        var options = new QueueOptions { Lease = Wait.Limit, RetryDelay = TimeSpan.FromMilliseconds(100), MaxAttempts = 3 };
        var queue = await Db.CreateQueueAsync<string>(NewName(), options);
        var (id, other) = (await queue.EnqueueAsync("fails"), await queue.EnqueueAsync("later", TimeSpan.FromDays(1)));
        await using var consumer = queue.ConsumeAsync().GetAsyncEnumerator();
        var started = DateTime.UtcNow;

        await (await NextAsync(consumer)).RetryAsync("half a pair \ud800" + new string('x', 5000));
        await (await NextAsync(consumer)).RetryAsync("second");
        Assert.Equal(2000, consumer.Current.LastError!.Length);
        await (await NextAsync(consumer)).RetryAsync("third", TimeSpan.Zero);

        Assert.True(DateTime.UtcNow - started >= TimeSpan.FromMilliseconds(300));
        Assert.Equal([(3, "third")], await queue.GetDeadLettersAsync().Select(dead => (dead.Attempts, dead.Error)).ToListAsync());
        Assert.Equal(1, await queue.ReplayAllAsync());
        await (await NextAsync(consumer)).DeadLetterAsync("hopeless");
        Assert.Equal((false, true), (await queue.DiscardAsync(other), await queue.DiscardAsync(id)));
        Assert.Equal((0, 1, 0, 0), await CountAsync(queue));
    }

    [Fact]
    public async Task A_job_in_work_is_renewed_also_under_a_snapshot_transaction_and_given_back_on_a_stop()
    {
        var queue = await Db.CreateQueueAsync<int>(NewName(), new QueueOptions { Lease = TimeSpan.FromSeconds(8) });
        var (id, rows) = (await queue.EnqueueAsync(1), await Db.OpenTableAsync(queue.Name));
        using var stop = new CancellationTokenSource();
        await foreach (var given in queue.ConsumeAsync(stop.Token))
        {
            await stop.CancelAsync();
            break;
        }

        Assert.Equal((1, 0, 0, 0), await CountAsync(queue));
        await using var consumer = queue.ConsumeAsync().GetAsyncEnumerator();
        var job = await NextAsync(consumer);
        using var tx = Db.BeginWrite(new() { Isolation = Isolation.Snapshot });
        var due = (DateTime)(await tx.GetAsync(rows, id))!["due"]!;
        await Wait.UntilAsync(async () => (DateTime)(await rows.GetAsync(id))!["due"]! > due);
        tx.Complete(job);
        await tx.CommitAsync();

        Assert.Equal((1, (0, 0, 0, 0)), (job.Attempt, await CountAsync(queue)));
    }

    [Fact]
    public async Task Consumers_go_on_through_a_truncation_and_a_new_member_and_end_at_a_drop()
    {
        var queue = await Db.CreateQueueAsync<Letter>(NewName());
        await using var consumer = queue.ConsumeAsync().GetAsyncEnumerator();
        await queue.EnqueueAsync(new("cleared", 1));
        var cleared = await NextAsync(consumer);

        await Db.TruncateTableAsync(queue.Name);
        var next = NextAsync(consumer);
        await (await Db.CreateQueueAsync<NewLetter>(queue.Name)).EnqueueAsync(new("new", 2, "stamp"));

        Assert.Equal(new("new", 2), (await next).Message);
        await Expect.ErrorAsync(ErrorCode.JobLost, () => cleared.CompleteAsync());
        await (await next).DeadLetterAsync();
        Assert.Equal("stamp",
            (await (await Db.CreateQueueAsync<NewLetter>(queue.Name)).GetDeadLettersAsync().SingleAsync()).Message.Stamp);
        next = NextAsync(consumer);
        await Db.DropTableAsync(queue.Name);
        await Expect.ErrorAsync(ErrorCode.TableNotFound, () => next);
    }

    [Fact]
    public async Task A_job_that_cannot_be_read_or_is_held_by_a_prepared_transaction_does_not_stop_the_others()
    {
        var (queue, name) = (await Db.CreateQueueAsync<Letter>(NewName()), NewName());
        long[] ids = [await queue.EnqueueAsync(new("held", 1)), await queue.EnqueueAsync(new("", 1)),
            await queue.EnqueueAsync(new("ok", 1))];
        var rows = await Db.OpenTableAsync(queue.Name);
        await Db.PrepareAsync(name, async tx => await tx.ReserveAsync(rows, ids[0]));
        var strict = await Db.CreateQueueAsync<StrictLetter>(queue.Name, new QueueOptions { MaxAttempts = 1 });
        await using var consumer = strict.ConsumeAsync().GetAsyncEnumerator();

        Assert.Equal(ids[2], (await NextAsync(consumer)).Id);
        Assert.Contains("cannot be read as", (await queue.GetDeadLettersAsync().SingleAsync()).Error);
        await consumer.Current.CompleteAsync();
        await Db.RollbackPreparedAsync(name);
        Assert.Equal(ids[0], (await NextAsync(consumer)).Id);
    }

    [Fact]
    public async Task A_table_that_is_no_queue_is_left_as_it_is()
    {
        var accounts = await NewAccountsAsync(1);
        var queue = await Db.CreateQueueAsync<Letter>(NewName());

        await Expect.ErrorAsync(ErrorCode.InvalidSchema, () => Db.CreateQueueAsync<Letter>(accounts.Name));
        await Expect.ErrorAsync(ErrorCode.InvalidSchema, () => Db.CreateQueueAsync<int>(queue.Name));

        Assert.Equal(accounts.Schema, (await Db.DescribeTableAsync(accounts.Name)).Schema);
        Assert.Equal([queue.Name], (await Db.ListQueuesAsync()).Select(each => each.Name).Intersect([queue.Name, accounts.Name]));
    }

    private static async Task<Job<T>> NextAsync<T>(IAsyncEnumerator<Job<T>> consumer) where T : notnull
    {
        Assert.True(await consumer.MoveNextAsync().AsTask().WaitAsync(Wait.Limit));
        return consumer.Current;
    }

    private static async Task<(long Ready, long Delayed, long Taken, long Dead)> CountAsync<T>(JobQueue<T> queue)
        where T : notnull =>
        await queue.GetInfoAsync() is var info ? (info.Ready, info.Delayed, info.Taken, info.Dead) : default;

    public sealed record Letter(string To, int Pages);

    public sealed record NewLetter(string To, int Pages, string? Stamp);

    public sealed class StrictLetter
    {
        [ConvertWith(typeof(NotEmpty))]
        public required string To { get; init; }

        public int Pages { get; init; }
    }

    public sealed class NotEmpty : ColumnConverter<string, string>
    {
        public override string ToStored(string value) => value;

        public override string FromStored(string stored) => stored is "" ? throw new FormatException("It is empty.") : stored;
    }

    [Collection<OnEmbedded>]
    public sealed class Embedded(EmbeddedDeployment deployment) : QueueTests(deployment);

    [Collection<OnRemote>]
    public sealed class Remote(RemoteDeployment deployment) : QueueTests(deployment);
}
