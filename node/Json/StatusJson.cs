using System.Text.Json;
using ClusterDb.Model;

namespace ClusterDb.Node.Json;

/// <summary>A status as both HTTP and <c>--json</c> give it. Scripts depend on the names, so they are spelled out.</summary>
internal static class StatusJson
{
    public static void WriteMembers(Utf8JsonWriter json, ClusterStatus status)
    {
        json.WriteNumber("nodeId", status.NodeId);
        if (status.LeaderId is { } leader)
        {
            json.WriteNumber("leaderId", leader);
        }
        else
        {
            json.WriteNull("leaderId");
        }

        json.WriteBoolean("hasQuorum", status.HasQuorum);
        json.WriteNumber("version", status.Version);
        json.WriteObjects("members", status.Members, (_, member) =>
        {
            WriteMembers(json, member);
            json.WriteString("role", Diagnosis.RoleOf(status, member));
        });
        json.WriteBoolean("ready", status.Ready);
        json.WriteString("problem", status.Problem);
        json.WriteBoolean("diskFull", status.DiskFull);
        json.WriteString("backupProblem", status.BackupProblem);
        json.WriteNumber("term", status.Term);
        json.WriteString("clusterId", status.ClusterId);
        var diagnosis = Diagnosis.Of(status);
        json.WriteString("health", diagnosis.Verdict.ToLowerInvariant().Replace(' ', '_'));
        json.WriteStartArray("troubles");
        diagnosis.Troubles.ToList().ForEach(json.WriteStringValue);
        json.WriteEndArray();
    }

    public static void WriteMembers(Utf8JsonWriter json, MemberStatus member)
    {
        json.WriteNumber("nodeId", member.NodeId);
        json.WriteString("address", member.Address);
        json.WriteNumber("qrank", member.QRank);
        json.WriteBoolean("connected", member.Connected);
        json.WriteNumber("votes", member.Votes);
        json.WriteNumber("lag", member.Lag);
        json.WriteBoolean("lagging", member.Lagging);
        json.WriteBoolean("rebuilding", member.Rebuilding);
        json.WriteBoolean("diskFull", member.DiskFull);
    }
}
