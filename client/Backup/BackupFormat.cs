using System.Security.Cryptography;

namespace ClusterDb.Client.Backup;

/// <summary>
/// A backup file is the magic, the format version (4), and blocks: the header, pages of records, and an empty block as the end.
/// A block is its length (4), its compressed length (4), its content under Brotli, and a SHA-256 of the previous checksum and all
/// of that. So no block can be changed, moved or left out unnoticed. Numbers are little-endian. In an encrypted backup,
/// the compressed content of every block after the header has passed through a <see cref="BlockCipher"/>.
/// </summary>
internal static class BackupFormat
{
    /// <summary>A backup with no <see cref="BackupRecordKind.NeedsVersion2"/> has this, and release 0.1.0 restores it.</summary>
    public const int FirstVersion = 1;

    public const int SecondVersion = 2;

    public const int EncryptedVersion = 3;

    /// <summary>It only rises. Every format keeps the magic and its number where they are.</summary>
    public const int Version = EncryptedVersion;

    public const int LengthsBytes = 2 * sizeof(int);
    public const int ChecksumBytes = SHA256.HashSizeInBytes;

    /// <summary>A page ends with the row that fills it.</summary>
    public const int MaxBlockBytes = DataLimits.RowBytesCeiling + (2 * ScanRequest.MaxPageBytes);

    public static ReadOnlySpan<byte> Magic => "ClusterDb backup"u8;

    /// <summary>Replaces the previous checksum by that of the next block.</summary>
    public static void Chain(Span<byte> checksum, ReadOnlySpan<byte> lengths, ReadOnlySpan<byte> compressed)
    {
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        hash.AppendData(checksum);
        hash.AppendData(lengths);
        hash.AppendData(compressed);
        hash.GetHashAndReset(checksum);
    }
}
