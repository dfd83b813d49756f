using System.Buffers.Binary;

namespace ClusterDb.Protocol.Commands;

/// <summary>
/// The user for whom a node puts a command in the log. Every replica judges the command by that user's rights as they are when
/// it is applied, which is also the first place where a commit that was staged through several nodes is whole.
/// </summary>
/// <param name="Id">Random, and known to no user but administrators. A user made again under the same name has another.</param>
/// <param name="Generation">How many tokens the user had before this one.</param>
internal sealed record Author(UInt128 Id, int Generation)
{
    private const int IdOffset = Command.FrameBytes;
    private const int GenerationOffset = IdOffset + CommitId.Size;
    private const int EnvelopeBytes = GenerationOffset + sizeof(int);

    /// <summary>
    /// Takes the envelope off a command, if it has one. That of a newer release stays on, and so is an unknown command.
    /// </summary>
    public static Author? Unwrap(ref ReadOnlyMemory<byte> command)
    {
        if (!Command.Is(command.Span, CommandKind.Authored))
        {
            return null;
        }

        var envelope = new ByteReader(command.Span).ReadRaw(EnvelopeBytes);
        command = command[EnvelopeBytes..];
        return new(
            BinaryPrimitives.ReadUInt128BigEndian(envelope[IdOffset..]),
            BinaryPrimitives.ReadInt32LittleEndian(envelope[GenerationOffset..]));
    }

    public ReadOnlyMemory<byte> Wrap(ReadOnlySpan<byte> command)
    {
        var wrapped = GC.AllocateUninitializedArray<byte>(EnvelopeBytes + command.Length);
        Command.WriteFrame(wrapped, CommandKind.Authored);
        BinaryPrimitives.WriteUInt128BigEndian(wrapped.AsSpan(IdOffset), Id);
        BinaryPrimitives.WriteInt32LittleEndian(wrapped.AsSpan(GenerationOffset), Generation);
        command.CopyTo(wrapped.AsSpan(EnvelopeBytes));
        return wrapped;
    }

    /// <summary>
    /// Moves the ids that a client chose to where no other user can aim: outcomes, idempotency keys, staged parts and pins are
    /// then each user's own. Only the low half changes, so that ids still rise with time, which storage makes use of.
    /// </summary>
    public CommandHeader Scope(in CommandHeader header) => header with
    {
        Id = new(header.Id.Value ^ (ulong)Id),
        Request = header.Request is { } request ? request with { Id = new(request.Id.Value ^ (ulong)Id) } : null,
    };
}
