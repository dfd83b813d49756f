using ClusterDb.Chaos.Checkers.Coordination;

namespace ClusterDb.Chaos.Workloads;

/// <summary>
/// Transactions that each write a row of two tables. Rival subscribers, through any node, count them into a third table in the
/// transactions that acknowledge them. Each subscriber starts anew from the stored position.
/// </summary>
internal sealed class SubscriptionWorkload : IWorkload
{
    private const string Name = "counting";
    private const long Nudge = -1;

    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(1);

    private readonly KeyWindow _keys = new(width: 3, usesPerKey: 60);

    public IEnumerable<long> Keys => _keys.Used;

    public async Task<bool> SetUpAsync(Worker worker) => (await worker.RecordAsync(new SubscribedRead(Nudge), async () =>
    {
        await (await worker.Session.DatabaseAsync())
            .CreateSubscriptionAsync(Name, [await worker.Session.TableAsync<Cause>(), await worker.Session.TableAsync<Effect>()]);
        return new SubscribedRead(Nudge, 0);
    })).IsOk;

    public Task<Attempt> StepAsync(Worker worker)
    {
        var call = new SubscribedAdd(_keys.Next(worker.Random));
        return worker.Random.Next(4) == 0 ? ReadAsync(worker, call.Key) : worker.RecordAsync(call, async () =>
        {
            await WriteAsync(worker, call.Key);
            return call;
        });
    }

    public Task<Attempt> ReadAsync(Worker worker, long key) => worker.RecordAsync(new SubscribedRead(key), async () =>
    {
        var (database, causes) = (await worker.Session.DatabaseAsync(), await worker.Session.TableAsync<Cause>());
        var wanted = (await causes.GetVersionedAsync(key))?.Version ?? 0;
        while ((await database.ListSubscriptionsAsync()).Single().Position < wanted)
        {
            await CountAsync(worker);
        }

        return new SubscribedRead(key, (await (await worker.Session.TableAsync<Delivered>()).GetAsync(key))?.Changes ?? 0);
    });

    private static async Task WriteAsync(Worker worker, long key)
    {
        var (causes, effects) = (await worker.Session.TableAsync<Cause>(), await worker.Session.TableAsync<Effect>());
        await (await worker.Session.DatabaseAsync()).WriteAsync(tx =>
        {
            tx.Put(causes, new(key));
            tx.Put(effects, new(key));
            return Task.CompletedTask;
        });
    }

    private static async Task CountAsync(Worker worker)
    {
        var (database, counts) = (await worker.Session.DatabaseAsync(), await worker.Session.TableAsync<Delivered>());
        var (causes, effects) = (await worker.Session.TableAsync<Cause>(), await worker.Session.TableAsync<Effect>());
        try
        {
            using var patience = new CancellationTokenSource(Patience);
            var batch = await database.SubscribeAsync(Name, [causes, effects], patience.Token).FirstAsync();
            var changes = batch.ChangesOf(causes).Select(change => (change.Version, change.Rows.Single().Row.Key)).ToList();
            if (!changes.SequenceEqual(batch.ChangesOf(effects).Select(change => (change.Version, change.Rows.Single().Row.Key)))
                || !changes.SequenceEqual(changes.Order()))
            {
                throw new InvalidDataException(
                    $"The batch up to version {batch.Version} is out of order, or splits a transaction.");
            }

            await database.WriteAsync(async tx =>
            {
                tx.Acknowledge(batch);
                foreach (var (key, count) in changes.CountBy(change => change.Key))
                {
                    tx.Put(counts, new(key, ((await tx.GetAsync(counts, key))?.Changes ?? 0) + count));
                }
            });
        }
        catch (ClusterDbException error) when (error.Code == ErrorCode.ConditionFailed)
        {
            // A rival has counted it.
        }
        catch (Exception error)
            when (error is OperationCanceledException or ClusterDbException { Code: ErrorCode.OutcomeUnknown })
        {
            // If the last change was skipped, only a later one can show that.
            await WriteAsync(worker, Nudge);
        }
    }

    public sealed record Cause([property: Key] long Key);

    public sealed record Effect([property: Key] long Key);

    public sealed record Delivered([property: Key] long Key, long Changes);
}
