namespace ClusterDb.Client.Admin;

/// <summary>A status in words, the same for the command line, the status page and health checks.</summary>
/// <param name="Verdict">One of <c>Healthy</c>, <c>DEGRADED</c>, <c>NO LEADER</c> and <c>NO QUORUM</c>.</param>
/// <param name="Summary">Who is there and who leads.</param>
/// <param name="Troubles">Everything that is wrong, the worst first.</param>
internal sealed record Diagnosis(string Verdict, string Summary, IReadOnlyList<string> Troubles)
{
    public string Headline => $"{Verdict}: {Summary}";

    public static Diagnosis Of(ClusterStatus status)
    {
        List<string> troubles = [.. TroublesOf(status).Distinct()];
        var verdict = !status.HasQuorum ? "NO QUORUM"
            : status.LeaderId is null ? "NO LEADER"
            : troubles.Count > 0 ? "DEGRADED"
            : "Healthy";
        var leader = status.LeaderId is { } id ? $", node {id} leads" : "";
        var connected = status.Members.Count(member => member.Connected);
        return new(verdict, $"{connected} of {status.Members.Count} nodes connected{leader}.", troubles);
    }

    public static string RoleOf(ClusterStatus status, MemberStatus member) =>
        member.NodeId == status.LeaderId ? "leader"
        : member.IsReplica ? "replica"
        : member.QRank == 0 ? "leaving"
        : member.Rebuilding ? "rebuilding"
        : member.Votes == 0 ? "joining"
        : "follower";

    /// <summary>Names the members that keep the cluster from a version, and says what to do.</summary>
    public static string WhatHoldsVersionBelow(ClusterStatus status, int version) =>
        status.Members.Where(member => member.SupportedVersion < version).ToList() is [_, ..] members
            ? "It rises once every member runs the newer release. Upgrade "
                + string.Join(", ", members.Select(
                    member => $"node {member.NodeId} at {member.Address}{(member.Connected ? "" : " (not connected)")}"))
                + "."
            : "It is about to rise.";

    private static IEnumerable<string> TroublesOf(ClusterStatus status)
    {
        if (status.Problem is { } problem)
        {
            yield return problem;
        }

        if (status.DiskFull)
        {
            yield return DiskTrouble(status, status.NodeId, isConnected: true);
        }

        foreach (var member in status.Members)
        {
            if (member is { Connected: false, DiskFull: false })
            {
                yield return $"Node {member.NodeId} at {member.Address} cannot be reached.";
            }
            else if (member.Rebuilding)
            {
                yield return $"Node {member.NodeId} lost its data and is rebuilding."
                    + (member.IsReplica ? "" : " It has no vote until it has caught up.");
            }
            else if (member.Votes < member.QRank && status.HasQuorum)
            {
                yield return $"Node {member.NodeId} is catching up, and has {member.Votes} of its {member.QRank} votes.";
            }
            else if (member.Lagging && member.NodeId != status.NodeId)
            {
                var how = member.Lag > 0 ? $"{member.Lag} log entries behind" : "slow to answer";
                yield return $"Node {member.NodeId} is lagging: it is {how}.";
            }

            if (member.DiskFull)
            {
                yield return DiskTrouble(status, member.NodeId, member.Connected);
            }
        }

        if (status.BackupProblem is { } backup)
        {
            yield return backup;
        }

        foreach (var warning in status.Warnings)
        {
            yield return warning;
        }
    }

    /// <summary>A node whose disk is wholly full has closed its store, and so has no version and takes no connections.</summary>
    private static string DiskTrouble(ClusterStatus status, int nodeId, bool isConnected) =>
        !isConnected || (nodeId == status.NodeId && status.ClusterVersion == 0)
            ? $"The disk of node {nodeId} is full, and the node waits for room."
            : $"The disk of node {nodeId} is nearly full.";
}
