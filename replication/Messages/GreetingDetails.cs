using ClusterDb.Codec;
using ClusterDb.Replication.Identity;
using ClusterDb.Replication.Log;
using ClusterDb.Replication.Members;

namespace ClusterDb.Replication.Messages;

/// <summary>The committed part of a log.</summary>
internal sealed record CommittedLog(long Index, TermHistory Terms)
{
    public static Format<CommittedLog> Format { get; } = new(FieldLayout.Bare, (ref codec, log) => new(
        codec.Int64(log?.Index), codec.Field(log?.Terms, TermHistory.Format)));
}

/// <summary>The part of a <see cref="Greeting"/> that release 0.1.0 neither sends nor reads.</summary>
internal sealed record GreetingDetails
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

    private static Format<ReadOnlyMemory<byte>> ProofFormat { get; } =
        new(FieldLayout.Single, (ref codec, proof) => codec.SharedBytes(proof));

    public static Format<GreetingDetails> Format { get; } = new(FieldLayout.Bare, (ref codec, details) => new()
    {
        Runs = codec.GrowingList(details?.Runs, RunHistory.Format),
        IsRewound = codec.Boolean(details?.IsRewound),
        Calling = codec.Int32(details?.Calling),
        Proofs = codec.List(details?.Proofs, MaxProofs, ProofFormat),
        Proven = codec.Field(details?.Proven, NodeIds.Format),
        BarsOldRelease = codec.Boolean(details?.BarsOldRelease),
        Committed = codec.Optional(details?.Committed, CommittedLog.Format),
        Members = codec.Optional(details?.Members, Membership.Format),
    });
}
