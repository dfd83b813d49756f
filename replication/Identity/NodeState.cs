using ClusterDb.Replication.Log;
using ClusterDb.Replication.Members;
using ClusterDb.Replication.Messages;
using MessagePack;

namespace ClusterDb.Replication.Identity;

/// <summary>Who a data folder is, and where its log starts.</summary>
/// <param name="NodeId">The node that the folder belongs to.</param>
/// <param name="Incarnation">Random, and new whenever the node has lost its data, or the newest of it.</param>
internal sealed record NodeState(int NodeId, Guid Incarnation) : Message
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

    public static NodeState Read(ref MessagePackReader reader) => new(reader.ReadInt32(), reader.ReadGuid())
    {
        ClusterId = reader.ReadGuid(),
        Founding = reader.ReadOptional(Membership.Read),
        Base = reader.ReadOptional(LogBase.Read),
        FirstSegment = reader.ReadInt64(),
        Installing = reader.ReadOptional(LogBase.Read),
        Known = reader.ReadOptional(Membership.Read),
        MemberSince = reader.ReadInt64(),
        RemovedAt = reader.ReadInt64(),
        MustJoin = reader.ReadBoolean(),
        SettingAside = reader.ReadText(),
        RestoredFrom = reader.End ? "" : reader.ReadText(),
        RewindFoundBy = reader.ReadAppended(Number.Read),
        Proven = reader.ReadAppended(NodeIds.Read) ?? NodeIds.None,
    };

    public override void Write(ref MessagePackWriter writer)
    {
        writer.Write(NodeId);
        writer.WriteGuid(Incarnation);
        writer.WriteGuid(ClusterId);
        writer.WriteNested(Founding);
        writer.WriteNested(Base);
        writer.Write(FirstSegment);
        writer.WriteNested(Installing);
        writer.WriteNested(Known);
        writer.Write(MemberSince);
        writer.Write(RemovedAt);
        writer.Write(MustJoin);
        writer.Write(SettingAside);
        writer.Write(RestoredFrom);
        writer.WriteAppended(RewindFoundBy, Proven.Ids.Count > 0 ? Proven : null);
    }
}
