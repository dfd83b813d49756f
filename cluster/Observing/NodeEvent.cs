namespace ClusterDb;

/// <summary>Something that an embedded node tells <see cref="NodeOptions.EventCallback"/>.</summary>
public sealed record NodeEvent
{
    internal NodeEvent(NodeEventKind kind, string message) =>
        (Kind, Message) = (kind, message);

    /// <summary>What sort of news it is.</summary>
    public NodeEventKind Kind { get; }

    /// <summary>One line for a person. It never holds keys or values.</summary>
    public string Message { get; }

    /// <summary>When it happened.</summary>
    public DateTimeOffset Time { get; internal init; } = DateTimeOffset.UtcNow;

    /// <summary>The number of the message, as in the log.</summary>
    public int Id { get; internal init; }

    /// <summary>The cause, if there is one. For <see cref="NodeEventKind.Fatal"/>, a <see cref="ClusterDbException"/>.</summary>
    public Exception? Error { get; internal init; }

    /// <summary>For <see cref="NodeEventKind.Progress"/>, the part of the work that is done, from 0 to 1.</summary>
    public double? Progress { get; internal init; }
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
