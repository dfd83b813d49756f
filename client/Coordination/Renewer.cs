using System.Diagnostics;
using System.Diagnostics.CodeAnalysis;

namespace ClusterDb.Client.Coordination;

/// <summary>
/// Keeps a lease going, and says when it can no longer be relied on. It counts from when a renewal was sent, and nodes from when
/// they applied it, so it gives up first.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "The token outlives the lease, and Stop frees the timer.")]
internal sealed class Renewer
{
    private const int RenewalsPerLease = 4;

    // The rest of the lease is the holder's time to stop.
    private const double ReliableShare = 0.8;

    private readonly Lock _gate = new();
    private readonly CancellationTokenSource _lost = new();
    private readonly TimeSpan _lease;
    private readonly Func<Deadline, Task> _renew;
    private readonly Timer _timer;
    private long _sent;
    private bool _isWatched;
    private bool _isDone;
    private volatile bool _isStopped;
    private Task _renewing = Task.CompletedTask;

    /// <param name="lease">How long it lasts.</param>
    /// <param name="sent">The steady time before the request that began it.</param>
    /// <param name="renew">Throws if it is refused.</param>
    public Renewer(TimeSpan lease, long sent, Func<Deadline, Task> renew)
    {
        (_lease, _sent, _renew) = (lease, sent, renew);
        _timer = Detached.Timer(() => RenewAsync(), _ => LoseAsync());
        _timer.Change(lease / RenewalsPerLease, lease / RenewalsPerLease);
    }

    /// <summary>Reading it looks at the clock, so it is right even in a process that has only just been resumed.</summary>
    public CancellationToken Lost
    {
        get
        {
            lock (_gate)
            {
                if (!_isWatched || TimeLeft <= TimeSpan.Zero)
                {
                    _isWatched = true;
                    SetAlarm();
                }

                return _lost.Token;
            }
        }
    }

    public bool IsLost => _lost.IsCancellationRequested;

    /// <summary>Whether the last renewal is as recent as it is while all goes well.</summary>
    public bool IsFresh => Stopwatch.GetElapsedTime(Volatile.Read(ref _sent)) < 2 * _lease / RenewalsPerLease;

    private TimeSpan TimeLeft => (_lease * ReliableShare) - Stopwatch.GetElapsedTime(_sent);

    /// <summary>Completes once a renewal has succeeded, or the lease is lost or no longer renewed.</summary>
    public Task RenewAsync()
    {
        lock (_gate)
        {
            return _renewing = _renewing.IsCompleted ? Detached.Run(KeepTryingAsync) : _renewing;
        }
    }

    /// <summary>Renews no more. The lease is then lost in time, unless the work that it was for is done.</summary>
    public void Stop(bool isDone = false)
    {
        lock (_gate)
        {
            (_isStopped, _isDone) = (true, _isDone || isDone);
            _timer.Dispose();
            if (_isDone && _isWatched)
            {
                _lost.CancelAfter(Timeout.InfiniteTimeSpan);
            }
        }
    }

    /// <summary>Completes once those who watch <see cref="Lost"/> have been told.</summary>
    public Task LoseAsync()
    {
        Stop();
        return _lost.CancelAsync();
    }

    private void SetAlarm()
    {
        if (_isDone)
        {
            return;
        }

        if (TimeLeft is var left && left > TimeSpan.Zero)
        {
            _lost.CancelAfter(left);
        }
        else
        {
            _ = LoseAsync();
        }
    }

    private async Task KeepTryingAsync()
    {
        while (!_isStopped && !IsLost)
        {
            var sent = Stopwatch.GetTimestamp();
            try
            {
                await _renew(new(_lease, default)).ConfigureAwait(false);
                lock (_gate)
                {
                    _sent = sent;
                    if (_isWatched)
                    {
                        SetAlarm();
                    }
                }

                return;
            }
            catch (ClusterDbException error) when (error.IsOutage() || error.Kind != ErrorKind.Permanent)
            {
                await Task.Delay(Outages.Pause).ConfigureAwait(false);
            }
            catch (Exception error) when (Outages.IsExpected(error))
            {
                // A job's own completion also makes its renewal fail, so that is given a moment to be heard of.
                await Task.Delay(error is ClusterDbException { Code: ErrorCode.JobLost } ? Outages.Pause : TimeSpan.Zero)
                    .ConfigureAwait(false);
                _ = Volatile.Read(ref _isDone) ? null : LoseAsync();
                return;
            }
        }

        Stop();
    }
}
