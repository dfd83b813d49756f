namespace ClusterDb.Protocol.Methods;

/// <summary>The numbers of <see cref="IAdminService"/>'s calls, which travel like those of <see cref="DataMethod"/>.</summary>
internal static class AdminMethod
{
    public const ushort First = 1000;

    /// <summary>Any message, which is ignored, to <see cref="StatusReply"/>.</summary>
    public const ushort GetLatestStatus = 1000;

    /// <summary><see cref="MemberRequest"/> to <see cref="MemberReply"/>.</summary>
    public const ushort ChangeMember = 1001;

    /// <summary><see cref="CheckRequest"/> to <see cref="CheckReply"/>.</summary>
    public const ushort CheckReplica = 1002;

    /// <summary><see cref="NoticeRequest"/> to <see cref="NoticePage"/>.</summary>
    public const ushort ReadNotices = 1003;

    /// <summary><see cref="BackupRequest"/> to <see cref="BackupPage"/>.</summary>
    public const ushort ReadBackup = 1155;
}
