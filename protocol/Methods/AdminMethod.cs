namespace ClusterDb.Protocol.Methods;

/// <summary>
/// Calls about the cluster itself. Each may be repeated, on any node, and ends within seconds: the SDK polls for long work.
/// </summary>
internal static class AdminMethod
{
    /// <summary>The node's status after a read barrier, so with every member and version that was acknowledged before.</summary>
    public static readonly Method<VersionRequest, StatusReply> GetLatestStatus =
        new(1000, _ => Need.Reader) { IgnoresRequest = true };

    /// <summary>Records a change unless it is recorded already, and says whether it is complete.</summary>
    public static readonly Method<MemberRequest, MemberReply> ChangeMember = new(1001, _ => Need.Admin);

    /// <summary>Has a member begin a check unless it has already, and says how far that has come.</summary>
    public static readonly Method<CheckRequest, CheckReply> CheckReplica = new(1002, _ => Need.Admin);

    /// <summary>This node's notices after a position, as soon as there are any.</summary>
    public static readonly Method<NoticeRequest, NoticePage> ReadNotices = new(1003, _ => Need.Reader);

    /// <summary>Whom the node takes the caller for.</summary>
    public static readonly Method<VersionRequest, UserReply> GetCurrentUser = new(1040, _ => Need.User) { IgnoresRequest = true };

    /// <summary>One page of a backup, from this node's copy.</summary>
    public static readonly Method<BackupRequest, BackupPage> ReadBackup = new(1155, _ => Need.Admin);
}
