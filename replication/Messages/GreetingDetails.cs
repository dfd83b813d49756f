using ClusterDb.Replication.Identity;
using MessagePack;

namespace ClusterDb.Replication.Messages;

/// <summary>The part of a <see cref="Greeting"/> that release 0.1.0 neither sends nor reads.</summary>
internal sealed record GreetingDetails : Message
{
    /// <summary>The runs of the sender's folder and of its peers'. None until it has opened its log.</summary>
    public IReadOnlyList<RunHistory> Runs { get; init; } = [];

    /// <summary>Whether the sender's folder is an old copy, and has yet to be admitted again.</summary>
    public bool IsRewound { get; init; }

    /// <summary>The member that the caller expects at this address, or -1 if it asks whoever is there.</summary>
    public int Calling { get; init; } = -1;

    public static GreetingDetails Read(ref MessagePackReader reader) => new()
    {
        Runs = reader.ReadList(RunHistory.Read),
        IsRewound = reader.ReadBoolean(),
        Calling = reader.ReadInt32(),
    };

    public override void Write(ref MessagePackWriter writer)
    {
        writer.WriteList(Runs);
        writer.Write(IsRewound);
        writer.Write(Calling);
    }
}
