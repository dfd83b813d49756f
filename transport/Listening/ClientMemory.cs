namespace ClusterDb.Transport.Listening;

/// <summary>
/// What the clients of one listener may have in its memory, all together. Each kind of thing has its own bound, so that one kind
/// never waits behind another. Peers are subject to none of them.
/// </summary>
internal sealed class ClientMemory : IDisposable
{
    // About what a call takes, beside its body, while it waits for its answer.
    private const int CallOverheadBytes = 1 << 10;
    private const long SmallCallsCapacity = 24 << 20;
    private const long SmallCallsShare = 8 << 10;

    // The parts of commits are no larger than this, and have a budget to themselves.
    private const int PartBytes = 512 << 10;

    private readonly ByteBudget _parts = new(8 << 20);
    private readonly ByteBudget _largerRequests = new(4 << 20);
    private long _smallCalls;

    public ReplyBudget Replies { get; } = new();

    /// <summary>The budget for a request that does not fit in a connection's own buffer.</summary>
    public ByteBudget BudgetFor(int requestBytes) => requestBytes <= PartBytes ? _parts : _largerRequests;

    /// <summary>Counts a call that begins (1) or ends (-1), with as much of its body as no budget has lent.</summary>
    public void CountCall(int sign, int bodyBytes) => Interlocked.Add(ref _smallCalls, sign * (CallOverheadBytes + bodyBytes));

    /// <summary>Whether a connection with this much in hand must finish some first. One with little never must.</summary>
    public bool IsOverShare(int calls, long bytes) =>
        Volatile.Read(ref _smallCalls) >= SmallCallsCapacity && ((long)calls * CallOverheadBytes) + bytes >= SmallCallsShare;

    public void Dispose() => Replies.Dispose();
}
