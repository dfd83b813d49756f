namespace ClusterDb.Http.Json;

/// <summary>A status as both HTTP and <c>--json</c> give it.</summary>
internal record StatusJson(
    int NodeId, int? LeaderId, bool HasQuorum, long Version, MemberJson[] Members, bool Ready, string? Problem, bool DiskFull,
    string? BackupProblem, long Term, Guid ClusterId, int ClusterVersion, string Health, IReadOnlyList<string> Troubles)
    : IJsonObject
{
    public static StatusJson Of(ClusterStatus status)
    {
        var diagnosis = Diagnosis.Of(status);
        return new(
            status.NodeId, status.LeaderId, status.HasQuorum, status.Version, MemberJson.All(status), status.Ready,
            status.Problem, status.DiskFull, status.BackupProblem, status.Term, status.ClusterId, status.ClusterVersion,
            diagnosis.Verdict.ToLowerInvariant().Replace(' ', '_'), diagnosis.Troubles);
    }
}

internal sealed record MemberListJson(MemberJson[] Members) : IJsonObject;

internal sealed record MemberJson(
    int NodeId, string Address, int Qrank, bool Connected, int Votes, long Lag, bool Lagging, bool Rebuilding, bool DiskFull,
    int SupportedVersion, string Role)
{
    public static MemberJson[] All(ClusterStatus status) =>
    [
        .. status.Members.Select(member => new MemberJson(
            member.NodeId, member.Address, member.QRank, member.Connected, member.Votes, member.Lag, member.Lagging,
            member.Rebuilding, member.DiskFull, member.SupportedVersion, Diagnosis.RoleOf(status, member))),
    ];
}
