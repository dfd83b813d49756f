namespace ClusterDb.Replication;

/// <summary>Why a command or a read barrier gave no result. The numbers travel between nodes.</summary>
internal enum ReplicationFailure : byte
{
    /// <summary>No leader just now, or this node is starting, stopping or catching up. The command was not logged.</summary>
    Unavailable = 1,

    /// <summary>The nodes within reach are not a quorum. The command was not logged.</summary>
    NoQuorum = 2,

    /// <summary>Too much is queued. The command was not logged.</summary>
    Busy = 3,

    /// <summary>A disk is at its free-space watermark. The command was not logged.</summary>
    DiskFull = 4,

    /// <summary>The command may have been logged, and may still commit.</summary>
    Unknown = 5,

    /// <summary>A change of membership that must not be made. Asking again will not help.</summary>
    Refused = 6,
}

/// <summary>A failure whose message is fit to show to users.</summary>
internal sealed class ReplicationException(ReplicationFailure failure, string message) : Exception(message)
{
    public ReplicationFailure Failure { get; } = failure;
}
