using System.CommandLine;
using ClusterDb.Node.Json;
using ClusterDb.Node.Terminal;

namespace ClusterDb.Node.Commands;

internal static class StatusCommand
{
    public static Command Create() => new ClientCommand("status", "Show the cluster as one node sees it, and what is wrong.")
        .Runs(async call =>
        {
            var database = await call.ConnectAsync(discover: false);
            var status = await database.GetStatusAsync(call.Token);
            call.Print(json => StatusJson.WriteMembers(json, status), Describe(status));
        });

    /// <summary>The verdict first, then what is wrong, then the members.</summary>
    public static IEnumerable<string> Describe(ClusterStatus status)
    {
        var troubles = Troubles(status).ToList();
        var verdict = !status.HasQuorum ? "NO QUORUM"
            : status.LeaderId is null ? "NO LEADER"
            : troubles.Count > 0 ? "DEGRADED"
            : "Healthy";
        var leader = status.LeaderId is { } id ? $", node {id} leads" : "";
        return
        [
            $"{verdict}: {status.Members.Count(member => member.Connected)} of {status.Members.Count} nodes connected{leader}.",
            .. troubles.Select(trouble => $"  ! {trouble}"),
            "",
            .. TextTable.Format(
                ["NODE", "ADDRESS", "ROLE", "QRANK", "LINK", "LAG"], status.Members.Select(member => Cells(status, member))),
            "",
            $"As node {status.NodeId} sees it, at version {status.Version} in term {status.Term}.",
        ];
    }

    private static IEnumerable<string> Troubles(ClusterStatus status)
    {
        if (status.Problem is { } problem)
        {
            yield return problem;
        }

        if (status.DiskFull)
        {
            yield return $"The disk of node {status.NodeId} is nearly full.";
        }

        foreach (var member in status.Members)
        {
            if (!member.Connected)
            {
                yield return $"Node {member.NodeId} at {member.Address} cannot be reached.";
            }
            else if (member.Votes < member.QRank && status.HasQuorum)
            {
                yield return $"Node {member.NodeId} is catching up, and has {member.Votes} of its {member.QRank} votes.";
            }
        }
    }

    private static string[] Cells(ClusterStatus status, MemberStatus member) =>
    [
        $"{member.NodeId}",
        member.Address,
        member.NodeId == status.LeaderId ? "leader" : member.QRank == 0 ? "leaving" : member.Votes == 0 ? "joining" : "follower",
        $"{member.QRank}",
        member.Connected ? "up" : "DOWN",
        member.Connected ? $"{member.Lag}" : "-",
    ];
}
