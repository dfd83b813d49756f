namespace ClusterDb.Protocol.Methods;

/// <summary>The calls of locks, queues and subscriptions that are no commits. Locks are granted by name, as tables are.</summary>
internal static class CoordinationMethod
{
    public static readonly Method<VersionRequest, AgreedTime> ReadClock = new(1200, _ => Need.User) { IgnoresRequest = true };

    /// <summary>The stamp makes the new holder's session reads see what the last one wrote.</summary>
    public static readonly Method<AwaitLockRequest, AwaitLockReply> AwaitLock =
        new(1201, request => Need.On(request.Name, Right.Write)) { StampOf = reply => new(reply.Version, LeaderId: null) };

    public static readonly Method<TakeRequest, TakeReply> TakeJobs = new(1202, request => Need.On(request.Queue, Right.Write));

    public static readonly Method<FeedRequest, FeedReply> ReadFeed =
        new(1203, request => SubscriptionState.NeedOf(request.Name, request.Tables));
}
