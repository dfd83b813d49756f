namespace ClusterDb.Http.Json;

internal sealed record LockJson(string Name, string Owner, long Fence, DateTime Since, int Waiting, bool Cleared) : IJsonObject
{
    public static LockJson Of(LockInfo held) =>
        new(held.Name, held.Owner, held.Fence, held.Since.UtcDateTime, held.Waiting, held.IsCleared);
}

internal sealed record LockListJson(IEnumerable<LockJson> Locks) : IJsonObject;

internal sealed record FenceJson(long Fence) : IJsonObject;

internal sealed record ClearedJson(bool Cleared) : IJsonObject;

internal sealed record QueueJson(string Name, long Ready, long Delayed, long Taken, long Dead) : IJsonObject
{
    public static QueueJson Of(QueueInfo queue) => new(queue.Name, queue.Ready, queue.Delayed, queue.Taken, queue.Dead);
}

internal sealed record QueueListJson(IEnumerable<QueueJson> Queues) : IJsonObject;

internal sealed record EnqueuedJson(long Id, long Version) : IJsonObject;

internal sealed record JobCountJson(long Jobs) : IJsonObject;

internal sealed record SubscriptionJson(string Name, IEnumerable<string> Tables, long Position, bool Lapsed)
{
    public static SubscriptionJson Of(SubscriptionInfo each) => new(each.Name, each.Tables, each.Position, each.IsLapsed);
}

internal sealed record SubscriptionListJson(IEnumerable<SubscriptionJson> Subscriptions) : IJsonObject;
