namespace ClusterDb.Http.Routes;

/// <summary>Over HTTP a consumer renews its job itself, and is known by the job's receipt.</summary>
internal static class QueueRoutes
{
    private const string Queue = "/v1/queues/{queue}";
    private const string Job = Queue + "/jobs/{job}";

    private static readonly QueryParameter Type =
        new("message", "The type of its messages, written as a column's. json unless given.");
    private static readonly QueryParameter Delay = new("delay", "How long no consumer gets the job, such as 10m.");
    private static readonly QueryParameter Count = new("count", "How many jobs at most, up to 256. 1 unless given.", "integer");
    private static readonly QueryParameter Wait =
        new("wait", "How long to wait if none is due, such as 30s. Unless given, not at all.");
    private static readonly QueryParameter Lease = new("lease", "When a job comes back, from 1s to 1h. 10s unless given.");
    private static readonly QueryParameter Attempts =
        new("maxAttempts", "After this many a job is a dead letter. 10 unless given.", "integer");
    private static readonly QueryParameter Backoff =
        new("retryDelay", "The wait after a first failure, which doubles up to 1h. 1s unless given.");
    private static readonly QueryParameter Error = new("error", "What went wrong.");
    private static readonly QueryParameter Id = new("id", "One dead letter. Unless given, all.", "integer");
    private static readonly QueryParameter Receipt =
        new("receipt", "The number that came with the job.", "integer") { IsRequired = true };

    public static Route[] All { get; } =
    [
        new("GET", "/v1/queues", ListAsync)
        {
            Needs = Need.Reader,
            Operation = new("listQueues", "The queues, with their jobs counted.", Content.Json("QueueList")),
        },
        new("GET", Queue, async exchange => await CountAsync(exchange, await OpenAsync(exchange)))
        {
            Needs = Need.Reader,
            Operation = new("getQueue", "How many jobs a queue has.", Content.Json("Queue")),
        },
        new("PUT", Queue, CreateAsync, Type)
        {
            Needs = Need.TableAdmin,
            Operation = new("createQueue", "Creates a queue. Repeating it is harmless.", Content.Json("Queue")),
        },
        new("POST", $"{Queue}/jobs", EnqueueAsync, Delay)
        {
            Needs = Need.Writer,
            MaxBodyBytes = JsonPart.MaxLoadedBytes,
            Operation = new("enqueueJob", "Adds a job. The body is its message.", Content.Json("Enqueued")) { Body = "Message" },
        },
        new("POST", $"{Queue}/take", TakeAsync, Count, Wait, Lease, Attempts, Backoff)
        {
            Needs = Need.Writer,
            TakesIdempotencyKey = false,
            Operation = new(
                "takeJobs", "Takes jobs that are due. Each comes back unless it is completed in time.", Content.Json("Jobs")),
        },
        OnJob("complete", CompleteAsync, "Removes a job that is done."),
        OnJob("renew", RenewAsync, "Gives a job a new lease.", Lease),
        OnJob("retry", RetryAsync, "Ends an attempt as failed.", Error, Delay, Attempts, Backoff),
        new("GET", $"{Queue}/dead", ListDeadAsync)
        {
            Needs = Need.Reader,
            Operation = new("listDeadLetters", "The jobs that have been given up on.", Content.Lines("Job")),
        },
        new("POST", $"{Queue}/dead/replay", call => OnDeadAsync(call, (queue, id) => queue.ReplayAsync(id, call.Token)), Id)
        {
            Needs = Need.Writer,
            TakesIdempotencyKey = false,
            Operation = new("replayDeadLetters", "Makes dead letters ready again.", Content.Json("JobCount")),
        },
        new("DELETE", $"{Queue}/dead", call => OnDeadAsync(call, (queue, id) => queue.DiscardAsync(id, call.Token)), Id)
        {
            Needs = Need.Writer,
            TakesIdempotencyKey = false,
            Operation = new("discardDeadLetters", "Deletes dead letters.", Content.Json("JobCount")),
        },
    ];

    private static Route OnJob(
        string verb, Func<HttpCall, long, long, Task<long>> commit, string summary, params QueryParameter[] more) => new(
        "POST",
        $"{Job}/{verb}",
        async exchange => await exchange.ReplyAsync(new CommitJson(await commit(
            exchange, Quantities.Number.Read(new("A job's id", exchange.Values[1])),
            exchange.Require(Receipt, Quantities.Number)))),
        [Receipt, .. more])
        {
            Needs = Need.Writer,
            Operation = new($"{verb}Job", summary, Content.Json("Commit")),
        };

    private static Task<QueueAccess<Row>> OpenAsync(HttpCall exchange) =>
        exchange.Database.OpenQueueAsync(exchange.TableName, exchange.Token);

    private static QueueOptions OptionsOf(HttpCall exchange) => new()
    {
        Lease = exchange.Read(Lease, Quantities.Lease) ?? QueueOptions.Default.Lease,
        RetryDelay = exchange.Read(Backoff, Quantities.Wait) ?? QueueOptions.Default.RetryDelay,
        MaxAttempts = Positive(exchange, Attempts, int.MaxValue) ?? QueueOptions.Default.MaxAttempts,
    };

    private static int? Positive(HttpCall exchange, QueryParameter parameter, int most) =>
        exchange.Read(parameter, Quantities.Count) is var count && (count == 0 || count > most)
            ? throw exchange.Parameter(parameter)!.Value.Refuse($"a number from 1 to {most}")
            : count;

    private static async Task ListAsync(HttpCall exchange) =>
        await exchange.ReplyAsync(
            new QueueListJson((await exchange.Database.ListQueuesAsync(exchange.Token)).Select(QueueJson.Of)));

    private static async Task CountAsync(HttpCall exchange, QueueAccess<Row> queue) =>
        await exchange.ReplyAsync(QueueJson.Of(await queue.CountAsync(exchange.Token)));

    private static async Task CreateAsync(HttpCall exchange) => await CountAsync(
        exchange, await exchange.Database.CreateQueueAsync(exchange.TableName, exchange.Parameter(Type)?.Text, exchange.Token));

    private static async Task EnqueueAsync(HttpCall exchange)
    {
        var delay = exchange.Read(Delay, Quantities.Duration) ?? TimeSpan.Zero;
        _ = delay > TimeSpan.Zero ? await exchange.Database.Requester.Clock.ReadAsync(exchange.Token) : 0;
        var commit = await exchange.CommitAsync((write, queue, json) => JobJson.Enqueue(write, queue, json.Load(), delay));
        await exchange.ReplyAsync(new EnqueuedJson(commit.RecordNumbers.Single(), commit.Version));
    }

    private static async Task TakeAsync(HttpCall exchange)
    {
        var (count, options) = (Positive(exchange, Count, TakeRequest.MaxCount) ?? 1, OptionsOf(exchange));
        var patience = new Deadline(exchange.Read(Wait, Quantities.Wait) ?? TimeSpan.Zero, default);
        var queue = await OpenAsync(exchange);
        List<TakenJob<Row>> jobs;
        do
        {
            jobs = await queue.TakeAsync(count, options, patience.Clamp(queue.Requester.LongestHold()))
                .OrGiveBackAsync(
                    all => Task.WhenAll(all.Select(job => queue.GiveBackAsync(job.Id, job.State, default))), exchange.Token);
        }
        while (jobs is [] && !patience.HasPassed && !exchange.Stopping.IsCancellationRequested);

        await exchange.ReplyInChunksAsync(async response =>
        {
            response.Json.WriteStartArray("jobs");
            foreach (var job in jobs)
            {
                await response.WriteRowAsync(job.Decode());
            }

            response.Json.WriteEndArray();
        });
    }

    private static async Task<long> CompleteAsync(HttpCall exchange, long id, long receipt) => (await exchange.CommitAsync(
        [exchange.TableName],
        tables => BulkWrite.RunAsync(
            exchange.Database.Requester, write => JobJson.Complete(write, tables[exchange.TableName], id, receipt),
            exchange.Token))).Version;

    private static async Task<long> RenewAsync(HttpCall exchange, long id, long receipt)
    {
        var (lease, queue) = (OptionsOf(exchange).Lease, await OpenAsync(exchange));
        return await queue.RenewAsync(id, await StateAsync(exchange, queue, id, receipt), lease, exchange.Token);
    }

    private static async Task<long> RetryAsync(HttpCall exchange, long id, long receipt)
    {
        var (retry, delay, queue) =
            (OptionsOf(exchange).Retry, exchange.Read(Delay, Quantities.Duration), await OpenAsync(exchange));
        var job = await StateAsync(exchange, queue, id, receipt);
        return await queue.RetryAsync(id, job, exchange.Parameter(Error)?.Text, retry, delay, exchange.Token);
    }

    /// <summary>It is the commit that refuses a job which is gone, or has another receipt.</summary>
    private static async Task<JobState> StateAsync(HttpCall exchange, QueueAccess<Row> queue, long id, long receipt)
    {
        var row = await queue.Table.GetAsync(id, exchange.Token);
        return new(JobJson.Checked(receipt), Due: null, (int?)row?[QueueSchema.Attempts] ?? 0, (string?)row?[QueueSchema.Error]);
    }

    private static async Task ListDeadAsync(HttpCall exchange) =>
        await RowRoutes.StreamAsync(exchange, (await OpenAsync(exchange)).DeadLetters.AsAsyncEnumerable(exchange.Token));

    private static async Task OnDeadAsync(HttpCall exchange, Func<QueueAccess<Row>, long?, Task<long>> change) =>
        await exchange.ReplyAsync(
            new JobCountJson(await change(await OpenAsync(exchange), exchange.Read(Id, Quantities.Number))));
}
