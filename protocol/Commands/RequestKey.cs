using System.Buffers.Binary;
using System.Security.Cryptography;

namespace ClusterDb.Protocol.Commands;

/// <summary>
/// A caller's idempotency key. A <see cref="CommitId"/> names one attempt; this names the request across all attempts,
/// from any process.
/// </summary>
/// <param name="Id">Under which the request's outcome is kept.</param>
/// <param name="Fingerprint">A hash of what was asked, which tells a repeat from another request under the same key.</param>
internal sealed record RequestKey(CommitId Id, ulong Fingerprint)
{
    public const int Size = CommitId.Size + sizeof(ulong);

    /// <summary>How long a key is remembered.</summary>
    public static TimeSpan Lifetime => TimeSpan.FromHours(24);

    public static RequestKey For(string key, ReadOnlySpan<byte> request) =>
        new(CommitId.Named("request", key), BinaryPrimitives.ReadUInt64BigEndian(SHA256.HashData(request)));

    public static RequestKey Read(ref ByteReader reader) =>
        new(CommitId.Read(ref reader), BinaryPrimitives.ReadUInt64BigEndian(reader.ReadRaw(sizeof(ulong))));

    public void Write(Span<byte> target)
    {
        Id.Write(target);
        BinaryPrimitives.WriteUInt64BigEndian(target[CommitId.Size..], Fingerprint);
    }

    /// <summary>The key of one of the request's several commands.</summary>
    public RequestKey ForStep(CommandKind kind, ReadOnlySpan<byte> body) =>
        this with { Id = CommitId.Named("step", $"{Id.Value} {Fingerprint} {(int)kind} {Convert.ToHexString(body)}") };

    /// <summary>The same command under this key.</summary>
    public ReadOnlyMemory<byte> Mark(ReadOnlyMemory<byte> command) =>
        Command.Encode(Command.Decode(command, out var body) with { Request = this }, body.Span);
}
