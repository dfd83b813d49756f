using System.Diagnostics;

namespace ClusterDb.Client.Transactions;

/// <summary>
/// One transaction's place among those that contend for the same rows, through all of its runs. The node keeps the queues. Its
/// first get joins any that there are, and after a second conflict it starts one itself.
/// </summary>
internal sealed class Turn(Requester requester) : IDisposable
{
    private readonly long _ticket = Random.Shared.NextInt64(1, long.MaxValue);
    private uint[] _updatedRows = [];

    /// <summary>Whether the node may have a place or a turn for it, which others would have to wait out.</summary>
    public bool MayHold { get; set; }

    /// <summary>It then gives way to nobody, or two that outlast their turns could stop each other for ever.</summary>
    public bool HasQueued { get; private set; }

    /// <summary>The node answers well before the SDK would turn to another.</summary>
    public TurnRequest Request =>
        new(_ticket, [], (int)Math.Min(requester.Options.AttemptTimeout.TotalMilliseconds / 2, int.MaxValue));

    public SubmitRequest Mark(SubmitRequest commit) => commit with { Ticket = _ticket, GivesWay = !HasQueued };

    /// <summary>Remembers what a run would have changed, since the next will probably change the same.</summary>
    public void NoteConflict(Footprint footprint) => _updatedRows = footprint.UpdatedRows();

    /// <summary>Returns when the turn has come or the deadline has passed; or false if there is nothing to queue for.</summary>
    public async Task<bool> TryWaitAsync(ClusterDbException conflict, Deadline deadline)
    {
        uint[] rows = [.. _updatedRows.Prepend(conflict.Contested).Where(row => row != 0).Distinct().Take(TurnRequest.MaxRows)];
        try
        {
            // Nodes of release 0.1.0 keep no queues.
            if (conflict.Code != ErrorCode.Conflict || rows is []
                || !await requester.HasClusterVersion2Async(deadline).ConfigureAwait(false))
            {
                return false;
            }

            (MayHold, HasQueued) = (true, true);
            var (request, started) = (Request with { Rows = rows }, Stopwatch.GetTimestamp());
            while (!(await requester.SendAsync(DataMethod.TakeTurn, request, deadline).ConfigureAwait(false)).MayRun)
            {
                request = request with { WaitedMs = (int)Stopwatch.GetElapsedTime(started).TotalMilliseconds };
            }
        }
        catch (ClusterDbException error) when (error.Code == ErrorCode.Timeout)
        {
            // The caller names the conflict as the cause.
        }

        return true;
    }

    public void Dispose()
    {
        if (MayHold)
        {
            requester.Tell(DataMethod.TakeTurn, Request);
        }
    }
}
