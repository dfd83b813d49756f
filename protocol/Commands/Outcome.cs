using System.Numerics;
using ClusterDb.Codec;

namespace ClusterDb.Protocol.Commands;

/// <summary>
/// What the replicas decided. Every copy of a commit gets the same outcome, a refusal too, so running a transaction
/// again takes a new <see cref="CommitId"/>. The exception is <see cref="ErrorCode.CommitExpired"/>: it says that this
/// copy and all later ones have no effect, and nothing of earlier ones. If no earlier copy of the record can have been
/// logged, nothing was committed, and the work may be sent again under a new id and a fresh version.
/// </summary>
/// <param name="Version">The commit's version. For a refusal or a part, just a recent version.</param>
/// <param name="Error">Why it was refused, or <see cref="ErrorCode.None"/>.</param>
/// <param name="Message">The refusal in words.</param>
internal readonly record struct Outcome(long Version, ErrorCode Error = ErrorCode.None, string Message = "")
    : IWireMessage<Outcome>
{
    public bool Succeeded => Error == ErrorCode.None;

    public Receipt? Receipt { get; init; }

    /// <summary>For a conflict over a row, its <see cref="HashOfRow"/>, and otherwise 0. Rivals queue by it.</summary>
    public uint Contested { get; init; }

    /// <summary>Never 0, and the same on every machine.</summary>
    public static uint HashOfRow(int tableId, ReadOnlySpan<byte> key)
    {
        var hash = BitOperations.Crc32C(0, (uint)tableId);
        foreach (var each in key)
        {
            hash = BitOperations.Crc32C(hash, each);
        }

        return Math.Max(hash, 1);
    }

    private static Format<Receipt> ReceiptFormat { get; } = new(FieldLayout.Array, (ref codec, receipt) => new(
        codec.Int64(receipt?.Version),
        codec.List(receipt?.Numbers, CatalogReply.MaxTables, ValueFormats.Int64),
        codec.UInt64(receipt?.Fingerprint)));

    public static Format<Outcome> Format { get; } = new(FieldLayout.Array, (ref codec, outcome) => new(
        codec.Int64(outcome.Version), (ErrorCode)codec.Int32((int)outcome.Error), codec.Text(outcome.Message))
    {
        Receipt = codec.Optional(outcome.Receipt, ReceiptFormat),
        Contested = codec.UInt32(outcome.Contested),
    });

    public ClusterDbException ToException() => new(Error, Message) { Contested = Contested, Receipt = Receipt };
}
