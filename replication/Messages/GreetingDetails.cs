using ClusterDb.Replication.Identity;
using ClusterDb.Replication.Log;
using ClusterDb.Replication.Members;
using MessagePack;

namespace ClusterDb.Replication.Messages;

/// <summary>The committed part of a log.</summary>
internal sealed record CommittedLog(long Index, TermHistory Terms) : Message
{
    public static CommittedLog Read(ref MessagePackReader reader) => new(reader.ReadInt64(), reader.ReadNested(TermHistory.Read));

    public override void Write(ref MessagePackWriter writer)
    {
        writer.Write(Index);
        writer.WriteNested(Terms);
    }
}

/// <summary>The part of a <see cref="Greeting"/> that release 0.1.0 neither sends nor reads.</summary>
internal sealed record GreetingDetails : Message
{
    public const int MaxProofs = 64;

    /// <summary>The runs of the sender's folder and of its peers'. None until it has opened its log.</summary>
    public IReadOnlyList<RunHistory> Runs { get; init; } = [];

    /// <summary>Whether the sender's folder is an old copy, and has yet to be admitted again.</summary>
    public bool IsRewound { get; init; }

    /// <summary>The member that the caller expects at this address, or -1 if it asks whoever is there.</summary>
    public int Calling { get; init; } = -1;

    /// <summary>That the sender holds admin tokens: see <see cref="Peers.TokenProof"/>.</summary>
    public IReadOnlyList<ReadOnlyMemory<byte>> Proofs { get; init; } = [];

    /// <summary>The nodes that the sender knows to have proved a token.</summary>
    public NodeIds Proven { get; init; } = NodeIds.None;

    /// <summary>Whether the sender knows that no member can be of release 0.1.0 any more.</summary>
    public bool BarsOldRelease { get; init; }

    /// <summary>Null unless the sender has had a leader since it started.</summary>
    public CommittedLog? Committed { get; init; }

    /// <summary>The newest membership that the sender has noted as committed.</summary>
    public Membership? Members { get; init; }

    public static GreetingDetails Read(ref MessagePackReader reader) => new()
    {
        Runs = reader.ReadList(RunHistory.Read),
        IsRewound = reader.ReadBoolean(),
        Calling = reader.ReadInt32(),
        Proofs = ReadProofs(ref reader),
        Proven = reader.ReadNested(NodeIds.Read),
        BarsOldRelease = reader.ReadBoolean(),
        Committed = reader.ReadOptional(CommittedLog.Read),
        Members = reader.ReadOptional(Membership.Read),
    };

    public override void Write(ref MessagePackWriter writer)
    {
        writer.WriteList(Runs);
        writer.Write(IsRewound);
        writer.Write(Calling);
        writer.WriteArrayHeader(Proofs.Count);
        foreach (var proof in Proofs)
        {
            writer.Write(proof.Span);
        }

        writer.WriteNested(Proven);
        writer.Write(BarsOldRelease);
        writer.WriteNested(Committed);
        writer.WriteNested(Members);
    }

    private static ReadOnlyMemory<byte>[] ReadProofs(ref MessagePackReader reader)
    {
        var proofs = reader.ReadArrayHeader() is <= MaxProofs and var count
            ? new ReadOnlyMemory<byte>[count]
            : throw new InvalidDataException($"A greeting has more than {MaxProofs} proofs.");
        foreach (ref var proof in proofs.AsSpan())
        {
            proof = reader.ReadMemory();
        }

        return proofs;
    }
}
