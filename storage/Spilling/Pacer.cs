using System.Diagnostics;

namespace ClusterDb.Storage.Spilling;

/// <summary>Interrupts long work on the apply thread at even intervals, so that short work can be done in between.</summary>
internal sealed class Pacer(TimeSpan interval)
{
    private const int StepsPerLook = 256;

    // Work that ends this soon is not worth interrupting.
    private const int IntervalsBeforeFirstPause = 16;

    private static readonly TimeSpan LongestTurn = TimeSpan.FromMilliseconds(100);

    private Action? _pause;
    private long _since;
    private TimeSpan _wait;
    private int _steps;

    public void Start(Action pause) =>
        (_pause, _since, _wait) = (pause, Stopwatch.GetTimestamp(), interval * IntervalsBeforeFirstPause);

    public void Stop() => _pause = null;

    /// <summary>Called for each small piece of work, such as a row.</summary>
    public void Step()
    {
        if (_pause is not null && ++_steps % StepsPerLook == 0)
        {
            PauseIfDue();
        }
    }

    public void PauseIfDue()
    {
        if (_pause is { } pause && Stopwatch.GetElapsedTime(_since) >= _wait)
        {
            var paused = Stopwatch.GetTimestamp();
            pause();
            _since = Stopwatch.GetTimestamp();

            // The long work keeps at least half of the thread's time. Tests have it pause at every chance.
            var taken = Stopwatch.GetElapsedTime(paused, _since);
            _wait = interval == TimeSpan.Zero || taken < interval ? interval : taken < LongestTurn ? taken : LongestTurn;
        }
    }
}
