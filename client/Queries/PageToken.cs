using System.Buffers.Binary;
using System.Buffers.Text;
using System.Security.Cryptography;

namespace ClusterDb.Client.Queries;

/// <summary>Where the next page of a query begins. As text it is Base64url of these three and a checksum.</summary>
/// <param name="Fingerprint">Of the query, since a place in one order means nothing in another.</param>
/// <param name="RowsBefore">How many rows the pages so far had, which counts towards a <c>Take</c>.</param>
/// <param name="After">See <see cref="SelectJob{T}.After"/>.</param>
internal sealed record PageToken(ulong Fingerprint, long RowsBefore, ReadOnlyMemory<byte> After)
{
    private const int ChecksumBytes = 4;
    private const int MaxLength = 2 * QueryLimits.MaxSortKeyBytes;

    /// <summary>
    /// Covers all that decides which rows there are and how their places are encoded. Adding or renaming a column or an index
    /// leaves it as it is, and so does selecting other members.
    /// </summary>
    public static ulong FingerprintOf(SelectQuery query)
    {
        var parts = new ByteWriter();
        parts.WriteRaw(SelectEncoding.Encode(query with { Outputs = [] }).Span);
        foreach (var table in query.Tables)
        {
            parts.WriteNumber(table.Id);
            Array.ForEach(table.Layout.Key, slot => parts.WriteNumber((int)slot.Codec.Type));
        }

        for (var stage = query; stage is not null; stage = stage.Inner)
        {
            foreach (var value in stage.Order.Select(term => term.Value).Concat(stage.GroupBy ?? []))
            {
                parts.WriteNumber((int)value.Type);
            }
        }

        return BinaryPrimitives.ReadUInt64LittleEndian(SHA256.HashData(parts.Span));
    }

    public static PageToken Parse(string text)
    {
        var bytes = text.Length <= MaxLength && Base64Url.IsValid(text) ? Base64Url.DecodeFromChars(text) : [];
        if (bytes.Length <= sizeof(ulong) + ChecksumBytes || !bytes.AsSpan().EndsWith(Checksum(bytes.AsSpan(..^ChecksumBytes))))
        {
            throw QueryLimits.DamagedToken();
        }

        try
        {
            var reader = new ByteReader(bytes.AsSpan(..^ChecksumBytes));
            return new(
                BinaryPrimitives.ReadUInt64LittleEndian(reader.ReadRaw(sizeof(ulong))), reader.ReadNumber(max: long.MaxValue / 2),
                reader.Rest.ToArray());
        }
        catch (MalformedDataException)
        {
            throw QueryLimits.DamagedToken();
        }
    }

    public override string ToString()
    {
        var bytes = new ByteWriter();
        BinaryPrimitives.WriteUInt64LittleEndian(bytes.Append(sizeof(ulong)), Fingerprint);
        bytes.WriteNumber(RowsBefore);
        bytes.WriteRaw(After.Span);
        bytes.WriteRaw(Checksum(bytes.Span));
        return Base64Url.EncodeToString(bytes.Span);
    }

    private static ReadOnlySpan<byte> Checksum(ReadOnlySpan<byte> bytes) => SHA256.HashData(bytes).AsSpan(0, ChecksumBytes);
}
