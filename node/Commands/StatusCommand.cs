using ClusterDb.Node.Terminal;

namespace ClusterDb.Node.Commands;

internal static class StatusCommand
{
    public static Command Create() => new ClientCommand("status", "Show the cluster as one node sees it, and what is wrong.")
        .Runs(async call =>
        {
            var database = await call.ConnectAsync(discover: false);
            var status = await database.GetStatusAsync(call.Token);
            call.Print(StatusJson.Of(status), Describe(status));
        });

    /// <summary>The verdict first, then what is wrong, then the members.</summary>
    public static IEnumerable<string> Describe(ClusterStatus status)
    {
        var diagnosis = Diagnosis.Of(status);
        return
        [
            diagnosis.Headline,
            .. diagnosis.Troubles.Select(trouble => $"  ! {trouble}"),
            "",
            .. TextTable.Format(
                ["NODE", "ADDRESS", "ROLE", "QRANK", "LINK", "LAG"], status.Members.Select(member => Cells(status, member))),
            "",
            $"As node {status.NodeId} sees it, at version {status.Version} in term {status.Term}.",
            .. status.ClusterVersion > 0 ? [DescribeClusterVersion(status)] : Array.Empty<string>(),
            .. from member in status.Members
               where status.Members.Count > 1 && 2 * member.Votes > status.Members.Sum(each => each.Votes)
               select $"Node {member.NodeId} is a quorum by itself, so the newest commits may be on its disk alone.",
        ];
    }

    private static string DescribeClusterVersion(ClusterStatus status) =>
        status.Members.Select(member => member.SupportedVersion).DefaultIfEmpty().Max() is var newest
        && newest > status.ClusterVersion
            ? $"Cluster version {status.ClusterVersion}. {Diagnosis.WhatHoldsVersionBelow(status, newest)}"
            : $"Cluster version {status.ClusterVersion}.";

    private static string[] Cells(ClusterStatus status, MemberStatus member) =>
    [
        $"{member.NodeId}",
        member.Address,
        Diagnosis.RoleOf(status, member),
        $"{member.QRank}",
        !member.Connected ? "DOWN" : member.Lagging ? "SLOW" : "up",
        member.Connected ? $"{member.Lag}" : "-",
    ];
}
