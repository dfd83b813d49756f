using System.Diagnostics;

namespace ClusterDb.Client.Coordination;

/// <summary>
/// This machine's clock, held within what a quorum of the nodes says. Nodes judge what is due by theirs, so a delay or a lifetime
/// that was added to a wrong clock would end at the wrong time.
/// </summary>
internal sealed class ClusterClock(Requester requester)
{
    // Steady clocks drift apart by far less than one part in this many.
    private const int Drift = 1000;
    private const int AskEveryMs = 10_000;

    private volatile Reading? _last;
    private long _askAtMs;

    /// <summary>It never waits. Until the nodes have answered once, it is this machine's time.</summary>
    public long UtcTicks
    {
        get
        {
            if (Environment.TickCount64 is var nowMs && Volatile.Read(ref _askAtMs) is var due && nowMs >= due
                && Interlocked.CompareExchange(ref _askAtMs, nowMs + AskEveryMs, due) == due)
            {
                _ = Detached.Run(() => Outages.TryAsync(() => AskAsync(default)));
            }

            var own = DateTime.UtcNow.Ticks;
            if (_last is not var (time, asked, answered))
            {
                return own;
            }

            var (least, most) = (Stopwatch.GetElapsedTime(answered).Ticks, Stopwatch.GetElapsedTime(asked).Ticks);
            return Math.Min(Math.Max(own, time.Earliest + least - (least / Drift)), time.Latest + most + (most / Drift));
        }
    }

    /// <summary>The time, once the nodes have answered.</summary>
    public async ValueTask<long> ReadAsync(CancellationToken token)
    {
        if (_last is null)
        {
            await AskAsync(token).ConfigureAwait(false);
        }

        return UtcTicks;
    }

    private async Task AskAsync(CancellationToken token)
    {
        var asked = Stopwatch.GetTimestamp();
        var time = await requester.SendAsync(CoordinationMethod.ReadClock, default, token).ConfigureAwait(false);
        _last = new(time, asked, Stopwatch.GetTimestamp());
        Volatile.Write(ref _askAtMs, Environment.TickCount64 + AskEveryMs);
    }

    private sealed record Reading(AgreedTime Time, long Asked, long Answered);
}
