using ClusterDb.Codec;
using ClusterDb.Replication.Log;
using ClusterDb.Replication.Members;
using ClusterDb.Replication.Messages;

namespace ClusterDb.Replication.Identity;

/// <summary>Who a data folder is, and where its log starts.</summary>
/// <param name="NodeId">The node that the folder belongs to.</param>
/// <param name="Incarnation">Random, and new whenever the node has lost its data, or the newest of it.</param>
internal sealed record NodeState(int NodeId, Guid Incarnation)
{
    /// <summary>Zero until the node has found or founded a cluster. Kept through a rebuild.</summary>
    public Guid ClusterId { get; init; }

    /// <summary>The cluster's first membership, which every empty node takes as the base of its log.</summary>
    public Membership? Founding { get; init; }

    /// <summary>Null until the node belongs to a cluster and has a log.</summary>
    public LogBase? Base { get; init; }

    public long FirstSegment { get; init; } = 1;

    /// <summary>A snapshot that the state machine may already hold, although the log has not been restarted at it.</summary>
    public LogBase? Installing { get; init; }

    /// <summary>A recent committed membership, kept outside the log so that a damaged node can find its peers.</summary>
    public Membership? Known { get; init; }

    /// <summary>The index of a committed membership that names this incarnation, or -1 before there is one.</summary>
    public long MemberSince { get; init; } = -1;

    /// <summary>For a removed node that joins again: a membership without it. What its log says up to there is past.</summary>
    public long RemovedAt { get; init; } = -1;

    /// <summary>The folder once held data, so this node must find its cluster and never found another.</summary>
    public bool MustJoin { get; init; }

    /// <summary>The subfolder into which damaged files are being moved, or empty.</summary>
    public string SettingAside { get; init; } = "";

    /// <summary>The backup and version that this incarnation's state was restored from, in words; or empty.</summary>
    public string RestoredFrom { get; init; } = "";

    /// <summary>The node that found this folder to be an old copy, if that began this incarnation. Only for messages.</summary>
    public Number? RewindFoundBy { get; init; }

    /// <summary>The nodes that are known to have proved an admin token. None without access control.</summary>
    public NodeIds Proven { get; init; } = NodeIds.None;

    /// <summary>Whether the folder is an old copy, and has yet to be admitted again.</summary>
    public bool IsRewound => RewindFoundBy is not null && MemberSince < 0;

    public static Format<NodeState> Format { get; } = new(FieldLayout.Bare, (ref codec, state) => new(
        codec.Int32(state?.NodeId), codec.Guid(state?.Incarnation))
    {
        ClusterId = codec.Guid(state?.ClusterId),
        Founding = codec.Optional(state?.Founding, Membership.Format),
        Base = codec.Optional(state?.Base, LogBase.Format),
        FirstSegment = codec.Int64(state?.FirstSegment),
        Installing = codec.Optional(state?.Installing, LogBase.Format),
        Known = codec.Optional(state?.Known, Membership.Format),
        MemberSince = codec.Int64(state?.MemberSince),
        RemovedAt = codec.Int64(state?.RemovedAt),
        MustJoin = codec.Boolean(state?.MustJoin),
        SettingAside = codec.Text(state?.SettingAside),
        RestoredFrom = codec.HasMore(isNeeded: true) ? codec.Text(state?.RestoredFrom) : "",
        RewindFoundBy = codec.Appended(state?.RewindFoundBy, Number.Format),
        Proven = codec.Appended(state?.Proven.Ids.Count > 0 ? state.Proven : null, NodeIds.Format) ?? NodeIds.None,
    });
}
