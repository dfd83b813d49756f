using System.Diagnostics;

namespace ClusterDb.Client.Admin;

/// <summary>
/// Has every member check itself at one version, and compares what they say. The work stays on the members and is asked after
/// in short calls, each with a deadline of its own, so it may take any time and outlives the node that passes the calls on.
/// </summary>
internal static class Verification
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(3);
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(100);

    /// <summary>Tells <paramref name="progress"/> how many of how many members have answered.</summary>
    public static async Task<VerifyResult> RunAsync(Requester requester, Action<int, int>? progress, CancellationToken token)
    {
        var status =
            (await requester.SendAsync(AdminCalls.LatestStatus, default, requester.Start(token)).ConfigureAwait(false)).Status;
        var pin = await HistoryPin.TakeAsync(requester, version: null, token).ConfigureAwait(false);
        await using var release = pin.ConfigureAwait(false);
        var request = new CheckRequest(Guid.NewGuid(), NodeId: 0, pin.Version, requester.Options.AttemptLimit() / 4);
        var checks = status.Members.Select(member => CheckAsync(requester, request with { NodeId = member.NodeId }, token))
            .ToList();
        var done = 0;
        progress?.Invoke(done, checks.Count);
        await foreach (var _ in Task.WhenEach(checks).ConfigureAwait(false))
        {
            progress?.Invoke(++done, checks.Count);
        }

        return new VerifyResult(pin.Version, Judge(status.Members, await Task.WhenAll(checks).ConfigureAwait(false)));
    }

    /// <summary>Ranks do not count here: they say nothing about whose disk is right. In a tie, nobody agrees.</summary>
    public static ReplicaReport[] Judge(IReadOnlyList<MemberStatus> members, IReadOnlyList<CheckReply> replies)
    {
        var holders = replies.Where(reply => reply.State == CheckState.Sound).CountBy(reply => reply.Text).ToDictionary();
        return [.. members.Zip(replies, Report)];

        ReplicaReport Report(MemberStatus member, CheckReply reply)
        {
            var report = new ReplicaReport(member.NodeId, member.Address, ReplicaState.Unchecked, digest: null, reply.Text);
            return reply.State switch
            {
                CheckState.Sound when holders.Any(other => other.Key != reply.Text && other.Value >= holders[reply.Text]) =>
                    report with { State = ReplicaState.Differs, Digest = reply.Text, Problem = "Other replicas differ." },
                CheckState.Sound => report with { State = ReplicaState.Agrees, Digest = reply.Text, Problem = null },
                CheckState.Damaged => report with { State = ReplicaState.Damaged },
                CheckState.Unreachable => report with { State = ReplicaState.Unreachable },
                _ => report,
            };
        }
    }

    private static async Task<CheckReply> CheckAsync(Requester requester, CheckRequest request, CancellationToken token)
    {
        var silence = new Stopwatch();
        while (true)
        {
            var reply = await requester.SendAsync(AdminCalls.CheckReplica, request, requester.Start(token)).ConfigureAwait(false);
            if (reply.State == CheckState.Running)
            {
                silence.Reset();
            }
            else if (reply.State == CheckState.Unreachable && silence.Elapsed < Patience)
            {
                silence.Start();
                await Task.Delay(Pause, token).ConfigureAwait(false);
            }
            else
            {
                return reply;
            }
        }
    }
}
