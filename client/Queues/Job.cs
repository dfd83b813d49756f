using System.Diagnostics;

namespace ClusterDb;

/// <summary>
/// A job that a consumer has taken. End it with <see cref="WriteTransaction.Complete"/> or one of its own methods, each of which
/// fails with <see cref="ErrorCode.JobLost"/> if it has gone back to its queue meanwhile.
/// </summary>
/// <typeparam name="T">The type of the queue's messages.</typeparam>
public sealed class Job<T> where T : notnull
{
    private readonly QueueOptions _options;
    private readonly Renewer _renewer;
    private volatile bool _isSettled;

    internal Job(QueueAccess<JobRow<T>> queue, QueueOptions options, long id, JobState state, T message)
    {
        (Queue, _options, Id, State, Message) = (queue, options, id, state, message);
        _renewer = new(options.Lease, Stopwatch.GetTimestamp(), _ => queue.RenewAsync(id, state, options.Lease, default));
    }

    /// <summary>Its number in the queue, which is the same at every attempt.</summary>
    public long Id { get; }

    /// <summary>What was enqueued.</summary>
    public T Message { get; }

    /// <summary>Which attempt this is, from 1.</summary>
    public int Attempt => State.Attempts;

    /// <summary>Why the last attempt failed, if that is known.</summary>
    public string? LastError => State.Error;

    /// <summary>Cancelled if the job's lease could not be renewed, so that another consumer may get it.</summary>
    public CancellationToken Lost => _renewer.Lost;

    internal QueueAccess<JobRow<T>> Queue { get; }

    internal JobState State { get; }

    /// <summary>Removes the job from its queue, in a transaction by itself.</summary>
    public Task CompleteAsync(CancellationToken cancellationToken = default) =>
        WriteTransaction.RunBlindAsync(Queue.Requester, tx => tx.Complete(this), cancellationToken);

    /// <summary>
    /// Ends this attempt as failed. The job comes back later or, if that was its last attempt, is a dead letter.
    /// </summary>
    /// <param name="error">What went wrong. Its first 2,000 characters are kept.</param>
    /// <param name="delay">When it comes back, in place of what <see cref="QueueOptions"/> say.</param>
    /// <param name="cancellationToken">Cancels the wait.</param>
    public async Task RetryAsync(string? error = null, TimeSpan? delay = null, CancellationToken cancellationToken = default)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(delay ?? TimeSpan.Zero, TimeSpan.Zero, nameof(delay));
        await Queue.RetryAsync(Id, State, error, _options.Retry, delay, cancellationToken).ConfigureAwait(false);
        Settle();
    }

    /// <summary>Makes the job a dead letter at once.</summary>
    public async Task DeadLetterAsync(string? error = null, CancellationToken cancellationToken = default)
    {
        await Queue.SetAsync(Id, State.Receipt, new(0, QueueSchema.Never, Attempt, error), cancellationToken)
            .ConfigureAwait(false);
        Settle();
    }

    internal void Settle()
    {
        _isSettled = true;
        _renewer.Stop(isDone: true);
    }

    /// <summary>Called when its consumer's loop moves on or ends.</summary>
    internal Task LeaveAsync(bool givesBack)
    {
        _renewer.Stop();
        return givesBack && !_isSettled ? Outages.TryAsync(GiveBackAsync) : Task.CompletedTask;

        async Task GiveBackAsync()
        {
            await _renewer.LoseAsync().ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            using var patience = new CancellationTokenSource(_options.Lease);
            await Queue.GiveBackAsync(Id, State, patience.Token).ConfigureAwait(false);
        }
    }
}

/// <summary>A job that has been given up on.</summary>
/// <typeparam name="T">The type of the queue's messages.</typeparam>
public sealed record DeadLetter<T> where T : notnull
{
    internal DeadLetter(JobRow<T> row) => (Id, Message, Attempts, Error) = (row.Id, row.Message, row.Attempts, row.Error);

    /// <summary>The job's id.</summary>
    public long Id { get; }

    /// <summary>What was enqueued.</summary>
    public T Message { get; }

    /// <summary>How often it was taken.</summary>
    public int Attempts { get; }

    /// <summary>Why the last attempt failed, if that is known.</summary>
    public string? Error { get; }
}
