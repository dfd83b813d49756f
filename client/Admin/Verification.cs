using System.Diagnostics;

namespace ClusterDb.Client.Admin;

/// <summary>
/// Has every member check its data at one version, and compares their digests. The checks run on the members, and the client
/// polls them with short calls. So a check may take longer than any timeout, and survives the loss of the node that relays it.
/// </summary>
internal static class Verification
{
    // How long a member may stay unreachable before it is reported as such.
    private static readonly TimeSpan UnreachableTimeout = TimeSpan.FromSeconds(3);
    private static readonly TimeSpan RetryDelay = TimeSpan.FromMilliseconds(100);

    /// <summary>Tells <paramref name="progress"/> how many of how many members have answered.</summary>
    public static async Task<VerifyResult> RunAsync(Requester requester, Action<int, int>? progress, CancellationToken token)
    {
        var status =
            (await requester.SendAsync(AdminMethod.GetLatestStatus, default, token).ConfigureAwait(false)).Status;
        var pin = await HistoryPin.TakeAsync(requester, version: null, token).ConfigureAwait(false);
        await using var release = pin.ConfigureAwait(false);
        var request = new CheckRequest(Guid.NewGuid(), NodeId: 0, pin.Version, requester.Options.AttemptLimit / 4);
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

    /// <summary>
    /// A replica agrees if more replicas have its digest than any other; in a tie, all are reported as differing. Each member
    /// counts once, since a higher rank does not make its disk more likely to be right.
    /// </summary>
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
        var unreachableFor = new Stopwatch();
        while (true)
        {
            var reply = await requester.SendAsync(AdminMethod.CheckReplica, request, token).ConfigureAwait(false);
            if (reply.State == CheckState.Running)
            {
                unreachableFor.Reset();
            }
            else if (reply.State == CheckState.Unreachable && unreachableFor.Elapsed < UnreachableTimeout)
            {
                unreachableFor.Start();
                await Task.Delay(RetryDelay, token).ConfigureAwait(false);
            }
            else
            {
                return reply;
            }
        }
    }
}
