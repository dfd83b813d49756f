namespace ClusterDb.Protocol.Methods;

/// <summary>
/// What the SDK asks of a node about the cluster itself. Every call may be repeated, on any node, and ends within seconds:
/// long work is asked after again and again. Failures are <see cref="ClusterDbException"/>s.
/// </summary>
internal interface IAdminService
{
    /// <summary>The node's status after a read barrier, so with every member and version that was acknowledged before.</summary>
    ValueTask<StatusReply> GetLatestStatusAsync(CancellationToken cancellationToken);

    /// <summary>Records a change unless it is recorded already, and says whether it is complete.</summary>
    ValueTask<MemberReply> ChangeMemberAsync(MemberRequest request, CancellationToken cancellationToken);

    /// <summary>Has a member begin a check unless it has already, and says how far that has come.</summary>
    ValueTask<CheckReply> CheckReplicaAsync(CheckRequest request, CancellationToken cancellationToken);

    /// <summary>This node's notices after a position, as soon as there are any.</summary>
    ValueTask<NoticePage> ReadNoticesAsync(NoticeRequest request, CancellationToken cancellationToken);

    /// <summary>One page of a backup, from this node's copy.</summary>
    ValueTask<BackupPage> ReadBackupAsync(BackupRequest request, CancellationToken cancellationToken);
}

/// <summary>All that a node in this process offers.</summary>
internal interface INodeService : IDataService
{
    IAdminService Admin { get; }

    IHistoryService History { get; }
}
