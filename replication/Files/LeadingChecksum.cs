using System.Buffers.Binary;
using System.IO.Hashing;

namespace ClusterDb.Replication.Files;

/// <summary>Every record that replication stores begins with a hash of the rest of it.</summary>
internal static class LeadingChecksum
{
    public const int Bytes = sizeof(ulong);

    public static void Set(Span<byte> record) =>
        BinaryPrimitives.WriteUInt64LittleEndian(record, XxHash3.HashToUInt64(record[Bytes..]));

    public static bool Matches(ReadOnlySpan<byte> record) =>
        record.Length > Bytes && BinaryPrimitives.ReadUInt64LittleEndian(record) == XxHash3.HashToUInt64(record[Bytes..]);
}
