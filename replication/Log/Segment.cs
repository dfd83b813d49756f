using System.Buffers.Binary;
using System.Globalization;
using System.IO.Hashing;
using ClusterDb.Replication.Files;

namespace ClusterDb.Replication.Log;

/// <summary>
/// One file of the log: a header, then batches, each of which was written with one sync.
/// The header is: checksum of the rest (8), number (8), salt (8), length of the segment before (8).
/// A batch is: checksum (8), length of its entries (4), entries. That checksum covers only the length and the batch's own
/// offset, under the salt, so nothing inside users' data can pass for the start of a batch.
/// </summary>
internal sealed class Segment(string folder, long number, long salt)
{
    public const int HeaderBytes = 32;
    public const int BatchHeaderBytes = 12;

    public long Number => number;

    public string Path { get; } = PathOf(folder, number);

    /// <summary>Where the next batch would go.</summary>
    public long Length { get; set; } = HeaderBytes;

    /// <summary>The highest index ever written here, even if that entry was replaced later.</summary>
    public long HighestIndex { get; set; }

    public static string PathOf(string folder, long number) => System.IO.Path.Combine(folder, $"{number:D10}.log");

    public static List<long> NumbersIn(string folder) =>
    [
        .. Directory.EnumerateFiles(folder, "*.log")
            .Select(path =>
                long.TryParse(System.IO.Path.GetFileNameWithoutExtension(path), CultureInfo.InvariantCulture, out var n) ? n : -1)
            .Where(found => found >= 0)
            .Order(),
    ];

    public static Segment Create(string folder, long number, long previousLength)
    {
        var salt = Random.Shared.NextInt64();
        Span<byte> header = stackalloc byte[HeaderBytes];
        BinaryPrimitives.WriteInt64LittleEndian(header[8..], number);
        BinaryPrimitives.WriteInt64LittleEndian(header[16..], salt);
        BinaryPrimitives.WriteInt64LittleEndian(header[24..], previousLength);
        LeadingChecksum.Set(header);
        Durable.Replace(PathOf(folder, number), header);
        return new Segment(folder, number, salt);
    }

    /// <exception cref="InvalidDataException">The header is damaged.</exception>
    public static Segment FromHeader(string folder, long number, ReadOnlySpan<byte> content, out long previousLength)
    {
        if (content.Length < HeaderBytes
            || !LeadingChecksum.Matches(content[..HeaderBytes])
            || BinaryPrimitives.ReadInt64LittleEndian(content[8..]) != number)
        {
            throw new InvalidDataException($"The header of {PathOf(folder, number)} is damaged.");
        }

        previousLength = BinaryPrimitives.ReadInt64LittleEndian(content[24..]);
        return new Segment(folder, number, BinaryPrimitives.ReadInt64LittleEndian(content[16..]));
    }

    public void WriteBatchHeader(Span<byte> header, long offset, int length)
    {
        BinaryPrimitives.WriteUInt64LittleEndian(header, BatchChecksum(offset, length));
        BinaryPrimitives.WriteInt32LittleEndian(header[8..], length);
    }

    /// <summary>The length of the entries of the batch that starts at this offset, or 0 if none does.</summary>
    public int BatchLengthAt(ReadOnlySpan<byte> content, int offset)
    {
        var header = content[offset..];
        var length = header.Length < BatchHeaderBytes ? 0 : BinaryPrimitives.ReadInt32LittleEndian(header[8..]);
        return length > 0 && BinaryPrimitives.ReadUInt64LittleEndian(header) == BatchChecksum(offset, length) ? length : 0;
    }

    private ulong BatchChecksum(long offset, int length)
    {
        Span<byte> covered = stackalloc byte[12];
        BinaryPrimitives.WriteInt64LittleEndian(covered, offset);
        BinaryPrimitives.WriteInt32LittleEndian(covered[8..], length);
        return XxHash3.HashToUInt64(covered, salt);
    }
}
