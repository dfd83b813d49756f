using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;

namespace ClusterDb;

// The overloads differ in a parameter that is not optional, so no call can be ambiguous.
#pragma warning disable RS0026

/// <summary>
/// A queue of jobs. It is a table of that name, so it is granted, backed up, truncated and dropped as one. It is thread-safe and
/// may be kept.
/// </summary>
/// <typeparam name="T">The type of its messages: anything that a member of a row can be.</typeparam>
[SuppressMessage("Naming", "CA1711", Justification = "It is a queue.")]
public sealed class JobQueue<T> where T : notnull
{
    private readonly QueueOptions _options;
    private readonly SharedTakes<JobRow<T>> _takes;

    internal JobQueue(Table<JobRow<T>> table, QueueOptions options)
    {
        (Access, _options) = (new(table), options);
        _takes = new(Access, options);
    }

    /// <summary>The queue's name.</summary>
    public string Name => Access.Table.Name;

    internal QueueAccess<JobRow<T>> Access { get; }

    /// <summary>Adds a job, in a transaction by itself.</summary>
    /// <returns>The job's id.</returns>
    public Task<long> EnqueueAsync(T message, CancellationToken cancellationToken = default) =>
        EnqueueAsync(tx => tx.Enqueue(this, message), cancellationToken);

    /// <summary>Adds a job that no consumer gets until some time has passed.</summary>
    /// <returns>The job's id.</returns>
    public Task<long> EnqueueAsync(T message, TimeSpan delay, CancellationToken cancellationToken = default) =>
        EnqueueAsync(tx => tx.Enqueue(this, message, delay), cancellationToken);

    /// <summary>Adds a job that no consumer gets before a time.</summary>
    /// <returns>The job's id.</returns>
    public Task<long> EnqueueAsync(T message, DateTimeOffset notBefore, CancellationToken cancellationToken = default) =>
        EnqueueAsync(tx => tx.Enqueue(this, message, notBefore), cancellationToken);

    /// <summary>
    /// Takes one job at a time, waiting for each through any outage. A job's lease is renewed until the loop moves on, so end
    /// each job within the loop's body, and run several loops to work on several at once. A job that is left open comes back when
    /// its lease ends, as a failed attempt; after a cancellation it comes back at once, and the attempt does not count.
    /// </summary>
    public async IAsyncEnumerable<Job<T>> ConsumeAsync([EnumeratorCancellation] CancellationToken cancellationToken = default)
    {
        while (true)
        {
            var taken = await _takes.NextAsync(cancellationToken).ConfigureAwait(false);
            if (await TryOpenAsync(taken, cancellationToken).ConfigureAwait(false) is not { } job)
            {
                continue;
            }

            try
            {
                yield return job;
            }
            finally
            {
                await job.LeaveAsync(givesBack: cancellationToken.IsCancellationRequested).ConfigureAwait(false);
            }
        }
    }

    /// <summary>How many jobs there are in each state. It takes time in proportion to their number.</summary>
    public Task<QueueInfo> GetInfoAsync(CancellationToken cancellationToken = default) => Access.CountAsync(cancellationToken);

    /// <summary>The jobs that have been given up on, from the oldest.</summary>
    public async IAsyncEnumerable<DeadLetter<T>> GetDeadLettersAsync(
        [EnumeratorCancellation] CancellationToken cancellationToken = default)
    {
        await foreach (var row in Access.DeadLetters.AsAsyncEnumerable(cancellationToken).ConfigureAwait(false))
        {
            yield return new(row);
        }
    }

    /// <summary>Makes a dead letter ready again, with all of its attempts. Returns whether there is such a dead letter.</summary>
    public async Task<bool> ReplayAsync(long id, CancellationToken cancellationToken = default) =>
        await Access.ReplayAsync(id, cancellationToken).ConfigureAwait(false) > 0;

    /// <summary>Makes every dead letter ready again, and returns how many there were.</summary>
    public Task<long> ReplayAllAsync(CancellationToken cancellationToken = default) =>
        Access.ReplayAsync(null, cancellationToken);

    /// <summary>Deletes a dead letter. Returns whether there is such a dead letter.</summary>
    public async Task<bool> DiscardAsync(long id, CancellationToken cancellationToken = default) =>
        await Access.DiscardAsync(id, cancellationToken).ConfigureAwait(false) > 0;

    private async Task<long> EnqueueAsync(Func<WriteTransaction, RecordNumber> enqueue, CancellationToken token)
    {
        RecordNumber? id = null;
        await WriteTransaction.RunBlindAsync(Access.Requester, tx => id = enqueue(tx), token).ConfigureAwait(false);
        return id!.Value;
    }

    /// <summary>
    /// A message that the class cannot read is a failed attempt. Otherwise it would end every consumer in turn.
    /// </summary>
    [SuppressMessage("Design", "CA1031", Justification = "A constructor or a converter may throw anything.")]
    private async ValueTask<Job<T>?> TryOpenAsync(TakenJob<JobRow<T>> taken, CancellationToken token)
    {
        T message;
        try
        {
            message = taken.Decode().Message ?? throw new InvalidDataException("It is null.");
        }
        catch (Exception error)
        {
            var why = $"The message cannot be read as {typeof(T).Display()}. {error.Message}";
            await Outages.TryAsync(() => Access.RetryAsync(taken.Id, taken.State, why, _options.Retry, delay: null, token))
                .ConfigureAwait(false);
            return null;
        }

        return new(Access, _options, taken.Id, taken.State, message);
    }
}
