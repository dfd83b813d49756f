namespace ClusterDb;

/// <summary>
/// What a transaction does with locks, queues and subscriptions. It cannot then be prepared, except after enqueuing.
/// </summary>
public sealed partial class WriteTransaction
{
    /// <summary>
    /// Makes the commit fail with <see cref="ErrorCode.LockLost"/>, which is not retried, unless the lock is still held.
    /// </summary>
    public void Require(HeldLock held)
    {
        ArgumentNullException.ThrowIfNull(held);
        RequireLock(held.Line.Key, held.Fence);
    }

    /// <summary>Adds a job to a queue, if the transaction commits.</summary>
    /// <returns>The job's id.</returns>
    public RecordNumber Enqueue<T>(JobQueue<T> queue, T message) where T : notnull => Enqueue(queue, message, due: null);

    /// <summary>Adds a job that no consumer gets until some time has passed, counted from this call.</summary>
    /// <returns>The job's id.</returns>
    public RecordNumber Enqueue<T>(JobQueue<T> queue, T message, TimeSpan delay) where T : notnull =>
        Enqueue(queue, message, delay > TimeSpan.Zero ? JobState.After(Requester.Clock.UtcTicks, delay) : (DateTime?)null);

    /// <summary>Adds a job that no consumer gets before a time.</summary>
    /// <returns>The job's id.</returns>
    public RecordNumber Enqueue<T>(JobQueue<T> queue, T message, DateTimeOffset notBefore) where T : notnull =>
        Enqueue(queue, message, (DateTime?)JobState.After(notBefore.UtcTicks, TimeSpan.Zero));

    /// <summary>
    /// Removes a job from its queue. The commit fails with <see cref="ErrorCode.JobLost"/>, which is not retried, if the job has
    /// been completed or has gone back since it was taken. So the transaction's other writes happen once for each job.
    /// </summary>
    public void Complete<T>(Job<T> job) where T : notnull
    {
        ArgumentNullException.ThrowIfNull(job);
        RequireJob(job.Queue.Table, job.Id, job.State.Receipt, deletes: true, job.Settle);
    }

    /// <summary>
    /// Acknowledges a batch and all before it. The commit fails with <see cref="ErrorCode.ConditionFailed"/> if any of the batch
    /// has been acknowledged already. So the transaction's other writes happen once for each change.
    /// </summary>
    public void Acknowledge(ChangeBatch batch)
    {
        ArgumentNullException.ThrowIfNull(batch);
        ThrowIfEnded();
        if (!batch.IsPartial)
        {
            Footprint!.Add(new(commit => commit.Acknowledge(batch.SubscriptionKey, batch.FirstVersion, batch.Version)));
        }
    }

    internal void RequireLock(byte[] name, long fence)
    {
        ThrowIfEnded();
        Footprint!.Add(new(commit => commit.RequireLock(name, fence)));
    }

    // The delete is not among the table's own writes, where a renewal of the job would conflict with it at snapshot isolation.
    internal void RequireJob<T>(Table<T> queue, long id, long receipt, bool deletes, Action? committed = null) where T : class
    {
        var table = Own(queue).Description;
        Footprint!.Add(new(
            commit =>
            {
                commit.RequireJob(table, id, receipt);
                if (deletes)
                {
                    commit.Delete(table.Ref, RecordNumbers.KeyOf(id));
                }
            },
            committed));
    }

    private RecordNumber Enqueue<T>(JobQueue<T> queue, T message, DateTime? due) where T : notnull
    {
        ArgumentNullException.ThrowIfNull(queue);
        ArgumentNullException.ThrowIfNull(message);
        return Append(queue.Access.Table, new() { Due = due, Message = message });
    }
}
