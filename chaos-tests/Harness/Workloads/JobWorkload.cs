using System.Collections.Concurrent;
using ClusterDb.Chaos.Checkers.Coordination;

namespace ClusterDb.Chaos.Workloads;

/// <summary>Jobs whose consumers complete them, fail, stand still or die. Each completion appends a record.</summary>
internal sealed class JobWorkload : IWorkload
{
    private static readonly TimeSpan Patience = TimeSpan.FromMilliseconds(100);
    private static readonly QueueOptions Options =
        new() { Lease = Pauses.Lease, RetryDelay = TimeSpan.Zero, MaxAttempts = int.MaxValue };

    private readonly ConcurrentDictionary<long, bool> _completed = [];
    private long _keys;

    public Pauses Pauses { get; } = new();

    public IEnumerable<long> Keys => Volatile.Read(ref _keys) > 0 ? [0] : [];

    public Task<Attempt> StepAsync(Worker worker)
    {
        if (worker.Random.Next(5) >= 2)
        {
            return WorkAsync(worker, isSteady: false);
        }

        var (call, delayMs) = (new JobAdd(Interlocked.Increment(ref _keys)), worker.Random.Next(-900, 300));
        return worker.RecordAsync(call, async () =>
        {
            await (await worker.Session.QueueAsync<Chore>(Options))
                .EnqueueAsync(new(call.Key), TimeSpan.FromMilliseconds(delayMs));
            return call;
        });
    }

    /// <summary>Works the queue off first. A job that never came back would make that time out.</summary>
    public Task<Attempt> ReadAsync(Worker worker, long key) => worker.RecordAsync(new JobAudit(), async () =>
    {
        var (queue, records) = (await worker.Session.QueueAsync<Chore>(Options), await worker.Session.TableAsync<ChoreDone>());
        await Wait.UntilAsync(async () =>
        {
            while ((await WorkAsync(worker, isSteady: true)).Result is JobWork { Key: not null })
            {
            }

            return await queue.GetInfoAsync() is { Ready: 0, Delayed: 0, Taken: 0 };
        });
        return new JobAudit([.. await records.Select(record => record.Key).ToListAsync()]);
    });

    private Task<Attempt> WorkAsync(Worker worker, bool isSteady) => worker.RecordAsync(new JobWork(), async () =>
    {
        var (queue, records) = (await worker.Session.QueueAsync<Chore>(Options), await worker.Session.TableAsync<ChoreDone>());
        using var patience = new CancellationTokenSource(Patience);
        await using var consumer = queue.ConsumeAsync(patience.Token).GetAsyncEnumerator();
        try
        {
            await consumer.MoveNextAsync();
            patience.CancelAfter(Timeout.Infinite);
            var job = consumer.Current;
            if (!isSteady && worker.Random.Next(10) == 0)
            {
                await (worker.Random.Next(2) == 0 ? job.RetryAsync("It failed.") : Task.CompletedTask);
                return new JobWork();
            }

            if (!isSteady && Pauses.Strikes(worker))
            {
                await job.LeaveAsync(givesBack: false);
                await Pauses.LastAsync(() => _completed.ContainsKey(job.Message.Key));
            }

            await (await worker.Session.DatabaseAsync()).WriteAsync(tx =>
            {
                tx.Append(records, new(0, job.Message.Key));
                tx.Complete(job);
                return Task.CompletedTask;
            });
            _completed[job.Message.Key] = true;
            return new JobWork(job.Message.Key);
        }
        catch (Exception error) when (error is OperationCanceledException or ClusterDbException { Code: ErrorCode.JobLost })
        {
            return new JobWork();
        }
    });

    public sealed record Chore(long Key);

    public sealed record ChoreDone([property: Key(Serial = true)] long Id, long Key);
}
