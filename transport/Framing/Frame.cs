using System.Buffers.Binary;
using System.Numerics;

namespace ClusterDb.Transport.Framing;

internal enum FrameKind : byte
{
    /// <summary>Id is the oldest protocol version that the caller speaks, and Method the newest.</summary>
    Hello = 1,

    /// <summary>Id is the largest body that the listener accepts, and Method the version that it chose.</summary>
    Welcome = 2,

    /// <summary>
    /// The body is the reason, in UTF-8, and Id is <see cref="Frame.TlsRefusal"/> or zero. A caller that does not trust the
    /// listener sends one in place of its hello.
    /// </summary>
    Refusal = 3,
    Request = 4,
    Reply = 5,
    Ping = 6,
    Pong = 7,
}

/// <summary>
/// One message. Its little-endian header is: body length (4), id (4), method (2), kind (1), zero (1), and a CRC32C
/// (4) of those twelve bytes and the body.
/// </summary>
internal readonly record struct Frame(FrameKind Kind, uint Id, ushort Method, byte[] Body)
{
    public const ushort ProtocolVersion = 1;
    public const int HeaderBytes = 16;
    public const int MaxHandshakeBytes = 64 << 10;

    /// <summary>The id of a refusal that is about TLS. Its reason is a clause, not a sentence.</summary>
    public const uint TlsRefusal = 1;

    /// <summary>The most requests that await their replies on one connection.</summary>
    public const int MaxInFlight = 4096;

    private const int ChecksumOffset = 12;

    /// <summary>Fills in the header at the start of <paramref name="frame"/>, whose body is already in place.</summary>
    public static void Seal(Span<byte> frame, FrameKind kind, uint id, ushort method)
    {
        BinaryPrimitives.WriteInt32LittleEndian(frame, frame.Length - HeaderBytes);
        BinaryPrimitives.WriteUInt32LittleEndian(frame[4..], id);
        BinaryPrimitives.WriteUInt16LittleEndian(frame[8..], method);
        frame[10] = (byte)kind;
        frame[11] = 0;
        BinaryPrimitives.WriteUInt32LittleEndian(frame[ChecksumOffset..], Checksum(frame, frame[HeaderBytes..]));
    }

    /// <summary>Checks what can be checked before the body arrives, and returns the body's length.</summary>
    public static int BodyLength(ReadOnlySpan<byte> header, int maxBytes)
    {
        if ((FrameKind)header[10] is < FrameKind.Hello or > FrameKind.Pong || header[11] != 0)
        {
            throw new InvalidDataException("it does not speak the ClusterDb protocol");
        }

        var length = BinaryPrimitives.ReadUInt32LittleEndian(header);
        return length <= maxBytes
            ? (int)length
            : throw new InvalidDataException($"it announced a message of {length} bytes, and the limit is {maxBytes}");
    }

    public static Frame Open(ReadOnlySpan<byte> header, byte[] body) =>
        BinaryPrimitives.ReadUInt32LittleEndian(header[ChecksumOffset..]) == Checksum(header, body)
            ? new(
                (FrameKind)header[10],
                BinaryPrimitives.ReadUInt32LittleEndian(header[4..]),
                BinaryPrimitives.ReadUInt16LittleEndian(header[8..]),
                body)
            : throw new InvalidDataException("a message failed its checksum");

    private static uint Checksum(ReadOnlySpan<byte> header, ReadOnlySpan<byte> body) =>
        ~Extend(Extend(uint.MaxValue, header[..ChecksumOffset]), body);

    private static uint Extend(uint crc, ReadOnlySpan<byte> bytes)
    {
        for (; bytes.Length >= sizeof(ulong); bytes = bytes[sizeof(ulong)..])
        {
            crc = BitOperations.Crc32C(crc, BinaryPrimitives.ReadUInt64LittleEndian(bytes));
        }

        foreach (var last in bytes)
        {
            crc = BitOperations.Crc32C(crc, last);
        }

        return crc;
    }
}
