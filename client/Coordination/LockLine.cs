using System.Diagnostics;

namespace ClusterDb.Client.Coordination;

/// <summary>The calls for one lock.</summary>
internal sealed class LockLine(Requester requester, string name)
{
    public Requester Requester => requester;

    public string Name => name;

    public byte[] Key { get; } = NameKey.Lock.Encode(name);

    /// <exception cref="ClusterDbException"><see cref="ErrorCode.LockHeld"/>.</exception>
    public async Task<HeldLock> TakeAtOnceAsync(LockOptions options, CancellationToken token) =>
        (await JoinAsync(LockAction.TryAcquire, options, token).ConfigureAwait(false)).Place;

    /// <summary>A waiter whose lease ends, as during an outage or a pause, joins the line again at its end.</summary>
    public async Task<HeldLock> WaitAsync(LockOptions options, CancellationToken token)
    {
        while (true)
        {
            var (place, holds) = await Outages.SitOutAsync(() => JoinAsync(LockAction.Acquire, options, token), token)
                .ConfigureAwait(false);
            var isOurs = false;
            try
            {
                isOurs = (holds || await AwaitTurnAsync(place.Fence, token).ConfigureAwait(false))
                    && await IsReliableAsync(place.Renewer, token).ConfigureAwait(false);
                if (isOurs)
                {
                    return place;
                }
            }
            finally
            {
                if (!isOurs)
                {
                    await place.DisposeAsync().ConfigureAwait(false);
                }
            }
        }
    }

    /// <summary>Returns the command's version, and the number in its receipt.</summary>
    public async Task<(long Version, long Number)> SendAsync(LockCommand command, Deadline deadline)
    {
        var number = 0L;
        var version = await DefinitionCommits.CommitAsync(
            requester, command.Build, deadline, all => number = all.FirstOrDefault())
            .ConfigureAwait(false);
        return (version, number);
    }

    public Task SendAsync(LockAction action, long ticket, Deadline deadline) => SendAsync(new(action, name, ticket), deadline);

    /// <summary>
    /// That a ticket has been first says nothing of now. Its lease does, as long as that has not been left to end.
    /// </summary>
    private static async Task<bool> IsReliableAsync(Renewer lease, CancellationToken token)
    {
        while (!lease.IsLost && !lease.IsFresh)
        {
            await lease.RenewAsync().WaitAsync(token).ConfigureAwait(false);
        }

        return !lease.IsLost;
    }

    private async Task<(HeldLock Place, bool Holds)> JoinAsync(LockAction action, LockOptions options, CancellationToken token)
    {
        token.ThrowIfCancellationRequested();
        var sent = Stopwatch.GetTimestamp();
        var command = new LockCommand(action, name) { LeaseMs = (int)options.Lease.TotalMilliseconds, Owner = options.Owner };
        var (ticket, holds) = await SendAsync(command, requester.Start(default))
            .OrGiveBackAsync(joined => SendAsync(LockAction.Release, joined.Version, requester.Start(default)), token)
            .ConfigureAwait(false);
        return (new(this, ticket, options.Lease, sent), holds == 1);
    }

    private async Task<bool> AwaitTurnAsync(long ticket, CancellationToken token)
    {
        var request = new AwaitLockRequest(name, ticket, requester.LongestHold());
        while (true)
        {
            var reply = await Outages.SitOutAsync(
                () => requester.SendAsync(CoordinationMethod.AwaitLock, request, token).AsTask(), token)
                .ConfigureAwait(false);
            if (reply.State != TicketState.Waits)
            {
                return reply.State == TicketState.Holds;
            }
        }
    }
}
