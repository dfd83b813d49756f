using ClusterDb.Codec;
using ClusterDb.Replication.Identity;
using ClusterDb.Replication.Members;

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
        string Founders, string RestoredFrom = "", string Address = "") : IPeerMessage<Greeting>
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

    public static Format<Greeting> Format { get; } = new(FieldLayout.Bare, (ref codec, greeting) => new(
        codec.Int32(greeting?.Protocol),
        codec.Int32(greeting?.OldestProtocol),
        codec.Int32(greeting?.NodeId),
        codec.Guid(greeting?.Incarnation),
        codec.Guid(greeting?.ClusterId),
        codec.Optional(greeting?.Founding, Membership.Format),
        codec.Boolean(greeting?.MayFound),
        codec.Text(greeting?.Founders),
        codec.Text(greeting?.RestoredFrom),
        codec.Text(greeting?.Address))
    {
        CommandVersion = codec.Int32(greeting?.CommandVersion),
        Details = codec.Appended(greeting?.Details, GreetingDetails.Format),
    });
}
