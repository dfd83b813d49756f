using System.Diagnostics;

namespace ClusterDb.Client.Transactions;

/// <summary>Runs a transaction again for as long as it is certain that it did not commit, and a new run may.</summary>
internal static class Rerun
{
    private const int MaxDoublings = 6;
    private const double MaxPauseMs = 500;

    // One whose turn it is can still lose to a commit that was on its way. After this many losses the rivals are elsewhere.
    private const int RunsInTurn = 6;

    // A prepared transaction usually ends within moments. One that does not may stay for days, so waiting is no cure.
    private const int PreparePatienceMs = 1000;

    public static async ValueTask<TResult> UntilDoneAsync<TState, TResult>(
        TState state, Func<TState, Deadline, ValueTask<TResult>> run, Deadline deadline, Turn? turn = null)
    {
        ClusterDbException? last = null;
        long? heldSinceMs = null;
        for (var failures = 0; ; failures++)
        {
            // The first run is not timed: most transactions have no second.
            var started = failures == 0 ? 0 : Stopwatch.GetTimestamp();
            try
            {
                return await run(state, deadline).ConfigureAwait(false);
            }
            catch (ClusterDbException error) when (Helps(error))
            {
                last = error;
            }
            catch (ClusterDbException error) when (error.Misfit is not null)
            {
                if (!await TableHandle.WasOutdatedAsync(error, deadline).ConfigureAwait(false))
                {
                    throw;
                }

                last = error;
            }
            catch (ClusterDbException error) when (error.Code == ErrorCode.PrepareConflict
                && Environment.TickCount64 - (heldSinceMs ??= Environment.TickCount64) < PreparePatienceMs)
            {
                last = error;
            }
            catch (ClusterDbException error) when (last is not null && error is { Code: ErrorCode.Timeout, InnerException: null })
            {
                throw deadline.TimedOut(last);
            }

            // A first conflict is usually chance.
            var runTime = Stopwatch.GetElapsedTime(started);
            var hasTurn = failures > 0 && turn is not null && await turn.TryWaitAsync(last, deadline).ConfigureAwait(false);
            if (failures - (hasTurn ? RunsInTurn : 0) is > 0 and var losses)
            {
                await Task.Delay(deadline.Clamp(Pause(losses, runTime)), deadline.Token).ConfigureAwait(false);
            }

            if (deadline.HasPassed)
            {
                throw deadline.TimedOut(last);
            }

            Telemetry.Reruns.Add(1);
        }
    }

    private static bool Helps(ClusterDbException error) => error.Kind != ErrorKind.Permanent
        && error.Code is ErrorCode.Conflict or ErrorCode.SchemaChanged or ErrorCode.VersionTooOld;

    // Rivals for a row must spread out over as many run times as there are rivals, whatever a run takes here. The
    // ceiling is low so that one who has lost often still gets its turns.
    private static TimeSpan Pause(int failures, TimeSpan runTime)
    {
        var spreadMs = Math.Max(runTime.TotalMilliseconds, 1) * (1 << Math.Min(failures, MaxDoublings));
        return TimeSpan.FromMilliseconds(Random.Shared.NextDouble() * Math.Min(spreadMs, MaxPauseMs));
    }
}
