using System.Diagnostics;
using ClusterDb.Chaos.Clusters;

namespace ClusterDb.Chaos.Runs;

/// <summary>
/// What must hold once the faults are healed: every member is back with all its votes, every long-lived client commits again,
/// and the replicas are sound and equal. Whatever does not is recorded as a violation.
/// </summary>
internal sealed class Calm(ChaosRun run)
{
    /// <summary>From the healing to the last commit. It is there to turn a hang into a failure, on a busy machine too.</summary>
    public static readonly TimeSpan Limit = TimeSpan.FromSeconds(60);

    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(100);

    private readonly Dictionary<ChaosNode, (int Rebuilds, int OldCopies)> _found = [];
    private readonly List<TimeSpan> _recoveries = [];

    /// <summary>How long each calm took to reach.</summary>
    public IReadOnlyList<TimeSpan> Recoveries => _recoveries;

    public bool IsStuck { get; private set; }

    public bool IsAwaited { get; private set; }

    private ChaosCluster Cluster => run.Cluster;

    /// <summary>Heals everything. False if the cluster is stuck.</summary>
    public async Task<bool> ReachAsync()
    {
        IsAwaited = true;
        await run.Faults.HealAllAsync();
        var watch = Stopwatch.StartNew();
        while (await FindObstacleAsync() is { } obstacle)
        {
            if (watch.Elapsed > Limit || Cluster.Members.Any(IsGoneForGood))
            {
                var problems =
                    await Task.WhenAll(Cluster.Members.Select(async node => $"\n  {node}: {Describe(await node.StatusAsync())}"));
                run.History.Violation(
                    $"The cluster is stuck, {watch.Elapsed.TotalSeconds:0} s after healing. {obstacle}{string.Concat(problems)}");
                IsStuck = true;
                return false;
            }

            await Task.Delay(Pause);
        }

        _recoveries.Add(watch.Elapsed);
        CheckFalseAlarms();
        run.OldCopies.Age();
        IsAwaited = false;
        return true;
    }

    private static string Describe(ClusterStatus? status) => status is null
        ? "no answer"
        : $"term {status.Term}, leader {status.LeaderId}, version {status.Version}, votes "
            + string.Join(' ', status.Members.Select(member => $"{member.NodeId}={member.Votes}/{member.QRank}"))
            + $". {status.Problem}";

    private bool IsGoneForGood(ChaosNode node) => !node.Process.IsRunning && run.History.HasViolation;

    // Verifying may be what finds some damage, and then the node must rebuild before it counts as back.
    private async Task<string?> FindObstacleAsync() =>
        await FindOpenChangeAsync() ?? await FindAbsentMemberAsync() ?? await FindUnsoundReplicaAsync()
        ?? await FindAbsentMemberAsync() ?? await FindStuckClientAsync();

    private async Task<string?> FindOpenChangeAsync()
    {
        if (!run.Changes.AreComplete)
        {
            return "A change of membership is not complete.";
        }

        await run.Changes.RetireAsync();
        return null;
    }

    private async Task<string?> FindAbsentMemberAsync()
    {
        var members = Cluster.Members;
        var statuses = await Task.WhenAll(members.Select(node => node.StatusAsync()));
        var whole = members.Select(node => (node.Id, node.Rank, node.Rank, true));
        return statuses.All(status => status is { Ready: true, DiskFull: false }
            && status.Members.Select(member => (member.NodeId, member.QRank, member.Votes, member.Connected))
                .SequenceEqual(whole))
            ? null
            : "Not every member is ready, with all its votes and in touch with all the others.";
    }

    private async Task<string?> FindUnsoundReplicaAsync()
    {
        VerifyResult result;
        try
        {
            result = await (await Cluster.Roaming.DatabaseAsync()).VerifyAsync();
        }
        catch (ClusterDbException error)
        {
            return $"Verifying failed: {error.Message}";
        }

        // Content that differs is final. Any other objection may pass, as when a node is still rebuilding.
        var summary =
            string.Join("; ", result.Replicas.Select(each => $"node {each.NodeId}: {each.State} {each.Digest} {each.Problem}"));
        if (result.Replicas.Select(replica => replica.Digest).OfType<string>().Distinct().Count() > 1)
        {
            run.History.Violation($"The replicas differ at version {result.Version}: {summary}");
            return null;
        }

        return result.AllAgree ? null : $"Verifying found: {summary}";
    }

    private async Task<string?> FindStuckClientAsync()
    {
        Session[] sessions = [Cluster.Roaming, .. Cluster.Members.Select(node => node.Pinned)];
        var commits =
            await Task.WhenAll(sessions.Select(session => run.Workloads.Registers.WriteAsync(run.NewWorker(session), key: 0)));
        return sessions.Zip(commits).Where(each => !each.Second.IsOk)
            .Select(each => $"{each.First} cannot commit: {each.Second.Error?.Message}")
            .FirstOrDefault();
    }

    /// <summary>
    /// A node that takes a crash for damage, or for an old copy, gives up its data or its vote, and all nodes may crash at once.
    /// </summary>
    private void CheckFalseAlarms()
    {
        foreach (var node in Cluster.Nodes)
        {
            var (before, now) = (_found.GetValueOrDefault(node), (node.Log.Rebuilds, OldCopies: node.Log.OldCopiesFound));
            if (now != before && !node.MayBeDamaged)
            {
                var what = now.Rebuilds > before.Rebuilds ? "set its files aside" : "took its files for an old copy";
                run.History.Violation($"Node {node.Id} {what}, though nothing had damaged them. See {node.Log.Path}.");
            }

            (_found[node], node.MayBeDamaged) = (now, false);
        }
    }
}
