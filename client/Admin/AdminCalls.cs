namespace ClusterDb.Client.Admin;

/// <summary>The calls of <see cref="IAdminService"/>. All of them may be sent any number of times.</summary>
internal static class AdminCalls
{
    /// <summary>The node ignores the request.</summary>
    public static DataCall<VersionRequest, StatusReply> LatestStatus { get; } =
        Of<VersionRequest, StatusReply>(AdminMethod.GetLatestStatus, (node, _, token) => node.GetLatestStatusAsync(token));

    public static DataCall<MemberRequest, MemberReply> ChangeMember { get; } =
        Of<MemberRequest, MemberReply>(
            AdminMethod.ChangeMember, (node, request, token) => node.ChangeMemberAsync(request, token));

    public static DataCall<CheckRequest, CheckReply> CheckReplica { get; } =
        Of<CheckRequest, CheckReply>(AdminMethod.CheckReplica, (node, request, token) => node.CheckReplicaAsync(request, token));

    public static DataCall<NoticeRequest, NoticePage> ReadNotices { get; } =
        Of<NoticeRequest, NoticePage>(AdminMethod.ReadNotices, (node, request, token) => node.ReadNoticesAsync(request, token));

    public static DataCall<BackupRequest, BackupPage> ReadBackup { get; } =
        Of<BackupRequest, BackupPage>(AdminMethod.ReadBackup, (node, request, token) => node.ReadBackupAsync(request, token));

    /// <summary>The shorter of the limits that one attempt is under.</summary>
    public static TimeSpan AttemptLimit(this DatabaseOptions options) =>
        options.AttemptTimeout < options.Timeout ? options.AttemptTimeout : options.Timeout;

    private static DataCall<TRequest, TReply> Of<TRequest, TReply>(
        ushort method, Func<IAdminService, TRequest, CancellationToken, ValueTask<TReply>> invoke)
        where TRequest : IWireMessage<TRequest>
        where TReply : IWireMessage<TReply> =>
        new(method, (node, request, token) => invoke(((INodeService)node).Admin, request, token), stampOf: null);
}
