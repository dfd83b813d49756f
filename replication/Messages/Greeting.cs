using ClusterDb.Replication.Identity;
using ClusterDb.Replication.Members;
using MessagePack;

namespace ClusterDb.Replication.Messages;

/// <summary>What each side says of itself when two nodes connect.</summary>
/// <param name="Protocol">The newest version of the peer protocol that it speaks.</param>
/// <param name="OldestProtocol">The oldest.</param>
/// <param name="NodeId">Its id.</param>
/// <param name="Incarnation">Its data folder.</param>
/// <param name="ClusterId">Zero if it knows of no cluster.</param>
/// <param name="Founding">The cluster's first membership; null while the node is empty.</param>
/// <param name="MayFound">Whether it is empty and has never held data.</param>
/// <param name="Founders">The node list of its settings.</param>
/// <param name="RestoredFrom">What it holds instead of being empty, if it may found a cluster.</param>
/// <param name="Address">Its own address in its settings. With TLS, its certificate must name the host.</param>
internal sealed record Greeting(
    int Protocol, int OldestProtocol, int NodeId, Guid Incarnation, Guid ClusterId, Membership? Founding, bool MayFound,
        string Founders, string RestoredFrom = "", string Address = "")
    : Message
{
    public const int CurrentProtocol = 1;

    /// <summary>The newest cluster version that it knows. The cluster rises to it once all members know it.</summary>
    public int CommandVersion { get; init; }

    public GreetingDetails? Details { get; init; }

    /// <summary>The runs of its own folder, the last of which is greeting.</summary>
    public RunHistory? OwnRuns => Details?.Runs is [var first, ..] && first.Incarnation == Incarnation ? first : null;

    /// <summary>Whether it comes from a cluster that expects a member of this id where it was sent.</summary>
    public bool CallsMember(int nodeId) =>
        Founding is not null && (Details is null ? Founding.Find(nodeId) is not null : Details.Calling == nodeId);

    public static Greeting Read(ref MessagePackReader reader) => new(
        reader.ReadInt32(), reader.ReadInt32(), reader.ReadInt32(), reader.ReadGuid(), reader.ReadGuid(),
        reader.ReadOptional(Membership.Read), reader.ReadBoolean(), reader.ReadText(), reader.ReadText(), reader.ReadText())
    {
        CommandVersion = reader.ReadInt32(),
        Details = reader.ReadAppended(GreetingDetails.Read),
    };

    public override void Write(ref MessagePackWriter writer)
    {
        writer.Write(Protocol);
        writer.Write(OldestProtocol);
        writer.Write(NodeId);
        writer.WriteGuid(Incarnation);
        writer.WriteGuid(ClusterId);
        writer.WriteNested(Founding);
        writer.Write(MayFound);
        writer.Write(Founders);
        writer.Write(RestoredFrom);
        writer.Write(Address);
        writer.Write(CommandVersion);
        writer.WriteAppended(Details);
    }
}
