namespace ClusterDb;

/// <summary>Something that an embedded node tells <see cref="NodeOptions.OnEvent"/>.</summary>
/// <param name="Kind">What sort of news it is.</param>
/// <param name="Message">One line for a person. It never holds keys or values.</param>
public sealed record NodeEvent(NodeEventKind Kind, string Message)
{
    /// <summary>When it happened.</summary>
    public DateTimeOffset Time { get; init; } = DateTimeOffset.UtcNow;

    /// <summary>The number of the message, as in the log.</summary>
    public int Id { get; init; }

    /// <summary>The cause, if there is one. For <see cref="NodeEventKind.Fatal"/>, a <see cref="ClusterDbException"/>.</summary>
    public Exception? Error { get; init; }

    /// <summary>For <see cref="NodeEventKind.Progress"/>, the part of the work that is done, from 0 to 1.</summary>
    public double? Progress { get; init; }
}

/// <summary>The sorts of <see cref="NodeEvent"/>.</summary>
public enum NodeEventKind
{
    /// <summary>A change that needs no action, such as a new leader.</summary>
    Information = 0,

    /// <summary>How far long work has come: an index build, a verification, or receiving a snapshot.</summary>
    Progress = 1,

    /// <summary>Trouble that the cluster rides out, such as a lost peer.</summary>
    Warning = 2,

    /// <summary>A failure that the node is mending or waiting out, such as damage or a full disk.</summary>
    Error = 3,

    /// <summary>The node has stopped for good, and every call fails at once. It is the last event.</summary>
    Fatal = 4,
}
