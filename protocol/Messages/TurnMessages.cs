using ClusterDb.Codec;

namespace ClusterDb.Protocol.Messages;

/// <summary>
/// Asks to wait behind the other transactions that contend for some rows. A turn only decides when a transaction runs: the apply
/// step still decides whether it commits. It ends with the transaction's next commit, or by itself.
/// </summary>
/// <param name="Ticket">A random number that names the transaction through all of its runs.</param>
/// <param name="Rows">Each as <see cref="Outcome.HashOfRow"/>. None gives up the turn, or the place in the queue.</param>
/// <param name="WaitMs">How long the node may take to answer.</param>
internal sealed record TurnRequest(long Ticket, uint[] Rows, int WaitMs) : IWireMessage<TurnRequest>
{
    public const int MaxRows = 16;

    private static readonly Format<uint> Row = new(FieldLayout.Single, (ref codec, row) => codec.UInt32(row));

    /// <summary>How long it has waited in earlier requests. It goes ahead of those that have waited less.</summary>
    public int WaitedMs { get; init; }

    public static Format<TurnRequest> Format { get; } = new(FieldLayout.Array, (ref codec, request) => new(
        codec.Int64(request?.Ticket), codec.List(request?.Rows, MaxRows, Row), codec.Int32(request?.WaitMs))
    {
        WaitedMs = codec.Int32(request?.WaitedMs),
    });
}

/// <param name="MayRun">False if the time was up first.</param>
internal readonly record struct TurnReply(bool MayRun) : IWireMessage<TurnReply>
{
    public static Format<TurnReply> Format { get; } = new(FieldLayout.Array, (ref codec, reply) => new(
        codec.Boolean(reply.MayRun)));
}
