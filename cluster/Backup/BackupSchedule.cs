namespace ClusterDb;

/// <summary>Backups that a node takes by itself. Each node that has a schedule keeps backups of its own.</summary>
public sealed record BackupSchedule
{
    /// <summary>
    /// Where the files go, best on another disk than the data, or <c>s3://bucket/prefix</c>. Required. A folder is created if
    /// need be.
    /// </summary>
    public string Folder { get; init; } = "";

    /// <summary>For a folder that begins with <c>s3://</c>.</summary>
    public ObjectStore? Store { get; init; }

    /// <summary>See <see cref="BackupOptions.KeyFile"/>. It is read for each backup, and a new key begins a new chain.</summary>
    public string? KeyFile { get; init; }

    /// <summary>The time from one backup to the next: 24 hours unless set. The first is taken once the node is ready.</summary>
    public TimeSpan Interval { get; init; } = TimeSpan.FromHours(24);

    /// <summary>
    /// How many incremental backups follow each full one: none unless set. For their sake every node keeps the history since the
    /// last backup, for twice the interval at most.
    /// </summary>
    public int Incrementals { get; init; }

    /// <summary>How many full backups are kept, each with its incremental ones: 7 unless set.</summary>
    public int Keep { get; init; } = 7;
}
