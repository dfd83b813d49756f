using System.Diagnostics;

namespace ClusterDb.Client.Transactions;

/// <summary>Gets a commit decided. A new commit id is used only once it is certain that the last one took no effect.</summary>
internal static class Committer
{
    private const int MaxPartsInFlight = 8;

    // That much can be hundreds of thousands of rows with their index entries, which take every node seconds to apply.
    private const int BytesPerTimeout = 4 * 1024 * 1024;

    // Parts that take longer than this are waiting among other callers', and more of them at once would only wait longer.
    private static readonly TimeSpan QuickStaging = TimeSpan.FromMilliseconds(200);
    private static readonly TimeSpan LeastTimeToSend = TimeSpan.FromMilliseconds(100);

    /// <summary>Returns the commit's version.</summary>
    /// <param name="requester">The way to the nodes.</param>
    /// <param name="build">Encodes the commit for an id and a base version.</param>
    /// <param name="readVersion">The version that was read, or null if the commit depends on no read.</param>
    /// <param name="deadline">When to give up.</param>
    /// <param name="numbered">Takes the <see cref="Receipt.Numbers"/>.</param>
    /// <param name="turn">Ends with the commit.</param>
    public static async ValueTask<long> CommitAsync(
        Requester requester, Func<CommitId, long, EncodedCommit> build, long? readVersion, Deadline deadline,
        Action<long[]>? numbered = null, Turn? turn = null)
    {
        using var activity = Telemetry.Source.StartActivity("commit", ActivityKind.Client);
        try
        {
            // Most of the history must be left, for resending while the outcome is in doubt.
            var known = readVersion ?? requester.Recent.NoOlderThan(requester.Nodes.History / 4);
            for (var attempt = 0; ; attempt++, known = readVersion)
            {
                var version = known ?? await requester.LatestVersionAsync(deadline).ConfigureAwait(false);
                var commit = build(CommitId.New(), version);
                if (attempt == 0 && commit.StagedBytes >= BytesPerTimeout)
                {
                    deadline = deadline.Extended(commit.StagedBytes / BytesPerTimeout);
                }

                var request = KeyedRequest.Current;
                var record = request is null
                    ? commit.Record
                    : await request.MarkAsync(commit.Record, requester, deadline).ConfigureAwait(false);
                var submit = new SubmitRequest(record) { TraceParent = activity?.Id };
                if (await StageAsync(requester, commit.Parts, activity?.Id, deadline).ConfigureAwait(false) is not { } outcome)
                {
                    submit = turn is null || readVersion is null ? submit : turn.Mark(submit);
                    (outcome, _) = await requester.SendAsync(DataMethod.Submit, submit, deadline).ConfigureAwait(false);
                    turn?.MayHold &= submit.Ticket == 0;
                }

                if (outcome.Succeeded)
                {
                    requester.Recent.Note(outcome.Version);
                    Telemetry.Commits.Add(1);
                    request?.Committed(record);
                    numbered?.Invoke(outcome.Receipt?.Numbers ?? []);
                    return outcome.Receipt?.Version ?? outcome.Version;
                }

                // The replicas had no room for it. That is final for this id, but is not kept under an idempotency key.
                if (outcome.Error == ErrorCode.Busy)
                {
                    await PauseAsync(attempt, outcome, deadline).ConfigureAwait(false);
                    continue;
                }

                // An expiry gets here only if no earlier copy can have been logged, so nothing was committed.
                if (outcome.Error != ErrorCode.CommitExpired)
                {
                    throw outcome.ToException();
                }

                if (readVersion is not null)
                {
                    throw new ClusterDbException(ErrorCode.VersionTooOld, "The transaction lasted longer than history is kept.");
                }
            }
        }
        catch (ClusterDbException error) when (IsFromFirstRelease(error))
        {
            activity?.SetStatus(ActivityStatusCode.Error, error.CodeName);
            throw new ClusterDbException(
                ErrorCode.UpgradeNeeded, "That needs cluster version 2, and a node still runs release 0.1.0. Upgrade it.", error);
        }
        catch (ClusterDbException error) when (activity is not null)
        {
            activity.SetStatus(ActivityStatusCode.Error, error.CodeName);
            throw;
        }
    }

    // Release 0.1.0 has no code of its own for a command that is stamped with a later version.
    private static bool IsFromFirstRelease(ClusterDbException error) => error.Code == ErrorCode.InvalidRequest
        && error.Message.StartsWith("This node does not know the command", StringComparison.Ordinal);

    private static async Task PauseAsync(int attempt, Outcome busy, Deadline deadline)
    {
        await Task.Delay(deadline.Clamp(Failover.Pause(attempt)), deadline.Token).ConfigureAwait(false);

        // It gives up rather than send at the very deadline, which would turn a certain refusal into an unknown outcome.
        if (deadline.Clamp(LeastTimeToSend) < LeastTimeToSend)
        {
            throw deadline.TimedOut(busy.ToException());
        }
    }

    /// <summary>Sends the parts of a large commit, and returns a refusal if there is one.</summary>
    private static async ValueTask<Outcome?> StageAsync(
        Requester requester, IEnumerable<ReadOnlyMemory<byte>> parts, string? traceParent, Deadline deadline)
    {
        using var next = parts.GetEnumerator();
        for (var window = 2; next.MoveNext();)
        {
            var (calls, started) = (new List<Task<SubmitReply>>(window), Stopwatch.GetTimestamp());
            do
            {
                var part = new SubmitRequest(next.Current) { TraceParent = traceParent };
                calls.Add(requester.SendAsync(DataMethod.Stage, part, deadline).AsTask());
            }
            while (calls.Count < window && next.MoveNext());

            foreach (var reply in await Task.WhenAll(calls).ConfigureAwait(false))
            {
                if (!reply.Outcome.Succeeded)
                {
                    return reply.Outcome;
                }
            }

            window = Math.Clamp(Stopwatch.GetElapsedTime(started) < QuickStaging ? 2 * window : window / 2, 1, MaxPartsInFlight);
        }

        return null;
    }
}
