using System.Security.Cryptography;

namespace ClusterDb.Client.History;

/// <summary>
/// Keeps a version readable, on every node, until it is disposed. It renews its lease in the background, so the cluster lets go
/// by itself soon after this process dies. If it cannot renew in time, reads at the version may fail as
/// <see cref="ErrorCode.VersionTooOld"/>; they are never wrong.
/// </summary>
internal sealed class HistoryPin : IAsyncDisposable
{
    private const int RenewalsPerLease = 6;

    private static readonly TimeSpan DefaultLease = TimeSpan.FromMinutes(1);
    private static readonly TimeSpan TimeToRelease = TimeSpan.FromSeconds(2);

    private readonly Requester _requester;
    private readonly PinCommand _command;
    private readonly PeriodicTimer _timer;
    private readonly CancellationTokenSource _stop = new();
    private readonly Task _renewing;

    private HistoryPin(Requester requester, PinCommand command)
    {
        (_requester, _command, _timer) = (requester, command, new PeriodicTimer(command.Lease / RenewalsPerLease));
        _renewing = Detached.Run(RenewAsync);
    }

    public long Version => _command.Version!.Value;

    /// <summary>When it was taken, by the clock that stamps commits.</summary>
    public long UtcTicks { get; private init; }

    /// <summary>Pins a version, or if that is null the newest, which holds every commit acknowledged before the call.</summary>
    /// <exception cref="ClusterDbException">
    /// <see cref="ErrorCode.VersionTooOld"/>, <see cref="ErrorCode.VersionNotReached"/>, or there is no quorum.
    /// </exception>
    public static async Task<HistoryPin> TakeAsync(
        Requester requester, long? version, CancellationToken token, TimeSpan? lease = null)
    {
        var id = new CommitId(BitConverter.ToUInt128(RandomNumberGenerator.GetBytes(CommitId.Size)));
        var command = new PinCommand(CommandKind.Pin, id, version, lease ?? DefaultLease);
        var kept = await SendAsync(requester, command, requester.Start(token)).ConfigureAwait(false);
        return new HistoryPin(requester, command with { Version = kept.Version }) { UtcTicks = kept.Receipt!.Numbers[0] };
    }

    public static async Task<Outcome> SendAsync(Requester requester, PinCommand command, Deadline deadline)
    {
        // Like a staged part, it changes no data and may be sent any number of times.
        var reply = await requester.SendAsync(DataMethod.Stage, new(command.Encode()), deadline).ConfigureAwait(false);
        return reply.Outcome.Succeeded ? reply.Outcome : throw reply.Outcome.ToException();
    }

    /// <summary>Never throws: a pin that cannot be released expires.</summary>
    public static Task TryReleaseAsync(Requester requester, PinCommand pin) =>
        TrySendAsync(requester, pin with { Lease = TimeSpan.Zero }, new Deadline(TimeToRelease, default));

    public async ValueTask DisposeAsync()
    {
        if (!_stop.IsCancellationRequested)
        {
            _timer.Dispose();
            await _stop.CancelAsync().ConfigureAwait(false);
            await _renewing.ConfigureAwait(false);
            await TryReleaseAsync(_requester, _command).ConfigureAwait(false);
        }
    }

    private async Task RenewAsync()
    {
        while (await _timer.WaitForNextTickAsync().ConfigureAwait(false) && !_requester.Nodes.IsDisposed)
        {
            await TrySendAsync(_requester, _command, _requester.Start(_stop.Token)).ConfigureAwait(false);
        }
    }

    private static async Task TrySendAsync(Requester requester, PinCommand command, Deadline deadline)
    {
        try
        {
            await SendAsync(requester, command, deadline).ConfigureAwait(false);
        }
        catch (Exception error) when (error is ClusterDbException or OperationCanceledException or ObjectDisposedException)
        {
            // The holder's own reads tell it whether the version was lost.
        }
    }
}
