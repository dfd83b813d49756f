namespace ClusterDb;

/// <summary>How to take a backup. With nothing set it is a full one, and leaves nothing behind in the cluster.</summary>
public sealed record BackupOptions
{
    /// <summary>
    /// The file of an earlier backup, full or incremental, to write only what has changed since. The cluster must still have
    /// the history from there on: see <see cref="Hold"/>.
    /// </summary>
    public string? Since { get; init; }

    /// <summary>
    /// How long the cluster keeps all history after this backup, so that an incremental one can follow it: 8 days at most. Every
    /// node needs room for that much of the writes. It takes the place of the hold of the backup that this one follows.
    /// </summary>
    public TimeSpan Hold
    {
        get;
        init
        {
            ArgumentOutOfRangeException.ThrowIfLessThan(value, TimeSpan.Zero, nameof(Hold));
            ArgumentOutOfRangeException.ThrowIfGreaterThan(value, PinCommand.LongestHold, nameof(Hold));
            field = value;
        }
    }

    /// <summary>
    /// A file with the key to encrypt it with: 32 random bytes in base64. Nothing can be restored without that key.
    /// </summary>
    public string? KeyFile { get; init; }

    /// <summary>For a path that begins with <c>s3://</c>.</summary>
    public ObjectStore? Store { get; init; }

    /// <summary>Is told how many bytes have been written so far.</summary>
    public IProgress<long>? Progress { get; init; }

    /// <inheritdoc cref="BackupHeader.ScheduledBy"/>
    internal int? ScheduledBy { get; init; }
}

/// <summary>A backup that is whole and durable.</summary>
public sealed record BackupResult
{
    internal BackupResult(long version, long? sinceVersion, long bytes) =>
        (Version, SinceVersion, Bytes) = (version, sinceVersion, bytes);

    /// <summary>The version that it restores. It holds every commit acknowledged before the backup began.</summary>
    public long Version { get; }

    /// <summary>For an incremental backup, the version of the one that it follows; otherwise null.</summary>
    public long? SinceVersion { get; }

    /// <summary>The size of the file.</summary>
    public long Bytes { get; }
}
