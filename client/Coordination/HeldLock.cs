namespace ClusterDb;

/// <summary>A lock that this process holds. It renews itself until it is disposed.</summary>
public sealed class HeldLock : IAsyncDisposable
{
    private readonly TimeSpan _lease;
    private int _isReleased;

    internal HeldLock(LockLine line, long ticket, TimeSpan lease, long sent)
    {
        (Line, Fence, _lease) = (line, ticket, lease);
        Renewer = new(lease, sent, deadline => line.SendAsync(LockAction.Renew, ticket, deadline));
    }

    /// <summary>The lock's name.</summary>
    public string Name => Line.Name;

    /// <summary>
    /// The fencing number: higher than that of every earlier holder. Send it to other systems, so that they can refuse a lower
    /// one.
    /// </summary>
    public long Fence { get; }

    /// <summary>
    /// Cancelled before anyone else can get the lock: when it could not be renewed in time, was cleared, or is released. A
    /// process that is paused cannot heed it, so guard writes with <see cref="WriteTransaction.Require"/>.
    /// </summary>
    public CancellationToken Lost => Renewer.Lost;

    internal LockLine Line { get; }

    internal Renewer Renewer { get; }

    /// <summary>Leaves the lock held for a whole lease, to a caller that renews and releases it by its fencing number.</summary>
    internal async Task HandOverAsync(CancellationToken token)
    {
        await Line.SendAsync(LockAction.Renew, Fence, Line.Requester.Start(token)).ConfigureAwait(false);
        Renewer.Stop();
        _isReleased = 1;
    }

    /// <summary>Releases the lock. It never throws: a lock that cannot be released is free once its lease ends.</summary>
    public async ValueTask DisposeAsync()
    {
        if (Interlocked.Exchange(ref _isReleased, 1) == 0)
        {
            await Renewer.LoseAsync().ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            var deadline = new Deadline(Line.Requester.Start(default).Clamp(_lease), default);
            await Outages.TryAsync(() => Line.SendAsync(LockAction.Release, Fence, deadline)).ConfigureAwait(false);
        }
    }
}

/// <summary>How a lock is held.</summary>
public sealed record LockOptions
{
    private static readonly string ThisProcess = $"{Environment.MachineName}:{Environment.ProcessId}";

    /// <summary>
    /// How long the lock stays with a holder that has died or cannot reach the cluster: 10 seconds unless set, from a second to
    /// an hour. An outage of over half of it may cost a living holder its lock.
    /// </summary>
    public TimeSpan Lease { get; init => field = CheckLease(value); } = TimeSpan.FromSeconds(10);

    /// <summary>
    /// What others see of the holder: the machine's name and the process id unless set, 256 characters at most.
    /// </summary>
    public string Owner
    {
        get;
        init => field = value is { Length: <= LockCommand.MaxOwnerChars } && StrictText.IsValid(value)
            ? value
            : throw new ArgumentException($"An owner is text of {LockCommand.MaxOwnerChars} characters at most.", nameof(Owner));
    } = ThisProcess;

    internal static LockOptions Default { get; } = new();

    internal static TimeSpan CheckLease(TimeSpan lease) => lease >= LockCommand.ShortestLease && lease <= LockCommand.LongestLease
        ? lease
        : throw new ArgumentOutOfRangeException(nameof(lease), "A lease lasts from a second to an hour.");
}

/// <summary>A lock that someone holds.</summary>
public sealed record LockInfo
{
    internal LockInfo(string name, LockState state) =>
        (Name, Owner, Fence, Since, Waiting, IsCleared) =
        (name, state.Owner, state.Holder, new(state.SinceTicks, TimeSpan.Zero), state.Waiting, state.IsRevoked);

    /// <summary>The lock's name.</summary>
    public string Name { get; }

    /// <summary>The holder's <see cref="LockOptions.Owner"/>.</summary>
    public string Owner { get; }

    /// <summary>The holder's <see cref="HeldLock.Fence"/>.</summary>
    public long Fence { get; }

    /// <summary>When the holder got it, by the leader's clock.</summary>
    public DateTimeOffset Since { get; }

    /// <summary>How many wait for it.</summary>
    public int Waiting { get; }

    /// <summary>Whether it has been taken from its holder, who has yet to let go.</summary>
    public bool IsCleared { get; }
}
