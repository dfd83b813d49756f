using System.Text.Json;

namespace ClusterDb.Http.Json;

/// <summary>A status as both HTTP and <c>--json</c> give it. Scripts depend on the names, so they are spelled out.</summary>
internal static class StatusJson
{
    public static void WriteMembers(Utf8JsonWriter json, ClusterStatus status)
    {
        json.WriteNumber("nodeId", status.NodeId);
        json.WriteNumberOrNull("leaderId", status.LeaderId);
        json.WriteBoolean("hasQuorum", status.HasQuorum);
        json.WriteNumber("version", status.Version);
        WriteMemberList(json, status);
        json.WriteBoolean("ready", status.Ready);
        json.WriteString("problem", status.Problem);
        json.WriteBoolean("diskFull", status.DiskFull);
        json.WriteString("backupProblem", status.BackupProblem);
        json.WriteNumber("term", status.Term);
        json.WriteString("clusterId", status.ClusterId);
        json.WriteNumber("clusterVersion", status.ClusterVersion);
        var diagnosis = Diagnosis.Of(status);
        json.WriteString("health", diagnosis.Verdict.ToLowerInvariant().Replace(' ', '_'));
        json.WriteStrings("troubles", diagnosis.Troubles);
    }

    public static void WriteMemberList(Utf8JsonWriter json, ClusterStatus status) =>
        json.WriteObjects("members", status.Members, (item, member) =>
        {
            item.WriteNumber("nodeId", member.NodeId);
            item.WriteString("address", member.Address);
            item.WriteNumber("qrank", member.QRank);
            item.WriteBoolean("connected", member.Connected);
            item.WriteNumber("votes", member.Votes);
            item.WriteNumber("lag", member.Lag);
            item.WriteBoolean("lagging", member.Lagging);
            item.WriteBoolean("rebuilding", member.Rebuilding);
            item.WriteBoolean("diskFull", member.DiskFull);
            item.WriteNumber("supportedVersion", member.SupportedVersion);
            item.WriteString("role", Diagnosis.RoleOf(status, member));
        });
}
