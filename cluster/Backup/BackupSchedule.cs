namespace ClusterDb;

/// <summary>Backups that a node takes by itself. Each node that has a schedule keeps backups of its own.</summary>
public sealed record BackupSchedule
{
    /// <summary>Where the files go, best on another disk than the data. Required. It is created if need be.</summary>
    public string Folder { get; init; } = "";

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
