using System.Globalization;
using System.Text;

namespace ClusterDb.Client.Queues;

/// <summary>What is done to the jobs of a queue, whatever type its rows are read as.</summary>
internal sealed class QueueAccess<TRow>(Table<TRow> table) where TRow : class
{
    private static readonly string IsDead = $"{QueueSchema.Due} >= {Literal(QueueSchema.Never)}";

    public Table<TRow> Table => table;

    public Requester Requester => table.Handle.Requester;

    public Query<TRow> DeadLetters => table.Where(IsDead);

    /// <summary>
    /// Takes jobs that are due. If there are none, it waits for some, but no longer than a node may hold a request.
    /// </summary>
    public Task<List<TakenJob<TRow>>> TakeAsync(int count, QueueOptions options, TimeSpan wait) => Rerun.UntilDoneAsync(
        table.Handle,
        async (handle, deadline) =>
        {
            await (handle.Create is null ? Task.CompletedTask : handle.LookUpAsync(deadline)).ConfigureAwait(false);
            var mapper = handle.Mapper;
            var request = new TakeRequest(mapper.Table.Ref, count, (int)options.Lease.TotalMilliseconds, options.Retry, wait);
            try
            {
                List<TakenJob<TRow>> jobs = [];
                foreach (var row in (await Requester.SendAsync(CoordinationMethod.TakeJobs, request, deadline)
                    .ConfigureAwait(false)).Jobs)
                {
                    jobs.Add(new(RecordNumbers.NumberOf(row.Key.Span), JobState.Read(mapper.Table, row.Value.Span), mapper, row));
                }

                return jobs;
            }
            catch (ClusterDbException error) when (TableHandle.IsOutdated(error))
            {
                throw await handle.RefreshAsync(deadline).ConfigureAwait(false);
            }
        },
        Requester.Start(default)).AsTask();

    /// <summary>Changes a job that is still taken under a receipt, or fails with <see cref="ErrorCode.JobLost"/>.</summary>
    public Task<long> SetAsync(long id, long receipt, JobState next, CancellationToken token) => WriteTransaction.RunBlindAsync(
        Requester,
        tx =>
        {
            tx.RequireJob(table, id, receipt, deletes: false);
            tx.Update(table, id, job => Set(job, next).SetColumn(QueueSchema.Error, Shortened(next.Error)));
        },
        token);

    public async Task<long> RenewAsync(long id, JobState job, TimeSpan lease, CancellationToken token)
    {
        var due = JobState.After(await Requester.Clock.ReadAsync(token).ConfigureAwait(false), lease);
        return await SetAsync(id, job.Receipt, job with { Due = due }, token).ConfigureAwait(false);
    }

    /// <summary>Ends an attempt as failed. A delay takes the place of the policy's, but not of its limit.</summary>
    public async Task<long> RetryAsync(
        long id, JobState job, string? error, RetryPolicy retry, TimeSpan? delay, CancellationToken token)
    {
        var now = await Requester.Clock.ReadAsync(token).ConfigureAwait(false);
        var next = job.Failed(error, now, retry);
        next = delay is { } span && next.Due != QueueSchema.Never ? next with { Due = JobState.After(now, span) } : next;
        return await SetAsync(id, job.Receipt, next, token).ConfigureAwait(false);
    }

    /// <summary>Makes a job ready as if it had not been taken.</summary>
    public Task GiveBackAsync(long id, JobState job, CancellationToken token) =>
        SetAsync(id, job.Receipt, new(0, Due: null, job.Attempts - 1, job.Error), token);

    /// <summary>Makes one dead letter ready again, or with null all. Returns how many there were.</summary>
    public Task<long> ReplayAsync(long? id, CancellationToken token) =>
        Dead(id).ExecuteUpdateInBatchesAsync(job => Set(job, default), progress: null, token);

    /// <summary>Deletes one dead letter, or with null all. Returns how many there were.</summary>
    public Task<long> DiscardAsync(long? id, CancellationToken token) =>
        Dead(id).ExecuteDeleteInBatchesAsync(progress: null, token);

    public async Task<QueueInfo> CountAsync(CancellationToken token)
    {
        var now = Literal(new(await Requester.Clock.ReadAsync(token).ConfigureAwait(false), DateTimeKind.Utc));
        var later = $"{QueueSchema.Due} > {now} and {QueueSchema.Due} < {Literal(QueueSchema.Never)}";
        return await ReadTransaction.RunAsync(Requester, ReadPoint.Latest, CountAllAsync, token).ConfigureAwait(false);

        async Task<QueueInfo> CountAllAsync(ReadTransaction tx)
        {
            string[] conditions =
            [
                $"{QueueSchema.Due} is null", $"{QueueSchema.Due} <= {now}", $"{later} and {QueueSchema.Receipt} = 0",
                $"{later} and {QueueSchema.Receipt} <> 0", IsDead,
            ];
            var counts = await Task.WhenAll(conditions.Select(each => tx.Query(table).Where(each).LongCountAsync(token).AsTask()))
                .ConfigureAwait(false);
            return new(table.Name, counts[0] + counts[1], counts[2], counts[3], counts[4]);
        }
    }

    private static string Literal(DateTime time) => string.Create(CultureInfo.InvariantCulture, $"'{time:O}'");

    private static UpdateSetters<TRow> Set(UpdateSetters<TRow> job, JobState next) => job
        .SetColumn(QueueSchema.Receipt, next.Receipt).SetColumn(QueueSchema.Due, next.Due)
        .SetColumn(QueueSchema.Attempts, next.Attempts);

    // An exception's text may hold anything, half of a surrogate pair included, and that must not keep the job from its retry.
    private static string? Shortened(string? error) => error is null ? null
        : Encoding.UTF8.GetString(Encoding.UTF8.GetBytes(error[..Math.Min(error.Length, JobState.MaxErrorChars)]));

    private Query<TRow> Dead(long? id) =>
        id is null ? DeadLetters : DeadLetters.Where(string.Create(CultureInfo.InvariantCulture, $"{QueueSchema.Id} = {id}"));
}

/// <summary>
/// A job as a node handed it out. Its row is decoded apart, so that one which cannot be is still known by its id.
/// </summary>
internal sealed record TakenJob<TRow>(long Id, JobState State, RowMapper<TRow> Mapper, RowPage.Entry Stored) where TRow : class
{
    public TRow Decode() => Mapper.Decode(Stored.Key.Span, Stored.Value.Span, Stored.Version);
}
