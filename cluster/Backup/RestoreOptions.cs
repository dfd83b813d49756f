namespace ClusterDb;

/// <summary>How to restore a backup. Every node of the new cluster must be restored to the same point.</summary>
public sealed record RestoreOptions
{
    /// <summary>Any version from that of the full backup to that of the file named; null for the latter.</summary>
    public long? Version { get; init; }

    /// <summary>Instead of <see cref="Version"/>: the version that was the newest at this time, by the leaders' clocks.</summary>
    public DateTimeOffset? Time { get; init; }

    /// <summary>The file with the key of an encrypted backup. With it, a backup that is not encrypted is refused.</summary>
    public string? KeyFile { get; init; }

    /// <summary>For a path that begins with <c>s3://</c>.</summary>
    public ObjectStore? Store { get; init; }

    /// <summary>Is told how much is done, from 0 to 1.</summary>
    public IProgress<double>? Progress { get; init; }
}
