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

    public static GreetingDetails Read(ref MessagePackReader reader) => new()
    {
        Runs = reader.ReadList(RunHistory.Read),
        IsRewound = reader.ReadBoolean(),
    };

    public override void Write(ref MessagePackWriter writer)
    {
        writer.WriteList(Runs);
        writer.Write(IsRewound);
    }
}
