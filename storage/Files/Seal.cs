using System.Security.Cryptography;

namespace ClusterDb.Storage.Files;

/// <summary>
/// A small file that says what RocksDB's files must hold. RocksDB takes a MANIFEST that was cut short for a torn write,
/// and opens an older state without complaint; only a witness outside it can tell.
/// </summary>
/// <param name="Generation">Which subfolder holds the database. 0 in a checkpoint, and until the first one is made.</param>
/// <param name="Index">A log index that the database is known to have made durable.</param>
/// <param name="Format">
/// The version of everything in the folder, which only rises. It follows the cluster version, so an older release can open the
/// folder for as long as it could apply the log.
/// </param>
internal readonly record struct Seal(long Generation, long Index, int Format = Command.FirstVersion)
{
    public const string FileName = "SEAL";

    private const int ChecksumBytes = 8;

    public static bool ExistsIn(string folder) => File.Exists(Path.Combine(folder, FileName));

    public static Seal Read(string folder)
    {
        var path = Path.Combine(folder, FileName);
        ReadOnlySpan<byte> bytes = File.Exists(path)
            ? File.ReadAllBytes(path)
            : throw RocksError.Damaged($"'{path}' is missing.");
        if (bytes.Length <= ChecksumBytes || !bytes.StartsWith(Checksum(bytes[ChecksumBytes..])))
        {
            throw RocksError.Damaged($"'{path}' does not match its checksum.");
        }

        var reader = new ByteReader(bytes[ChecksumBytes..]);
        var format = reader.ReadNumber();
        return format is < Command.FirstVersion or > Command.Version
            ? throw new NotSupportedException(
                $"'{folder}' has format {format}, from a newer release of ClusterDb. Upgrade this node.")
            : new Seal(reader.ReadNumber(), reader.ReadNumber(), (int)format);
    }

    /// <summary>Replaces the file, atomically and durably.</summary>
    public void Write(string folder)
    {
        var content = new ByteWriter();
        content.WriteNumber(Format);
        content.WriteNumber(Generation);
        content.WriteNumber(Index);

        var path = Path.Combine(folder, FileName);
        var draft = path + Durable.DraftSuffix;
        File.WriteAllBytes(draft, [.. Checksum(content.Span), .. content.Span]);
        Durable.SyncDraft(draft);
        File.Move(draft, path, overwrite: true);
        Durable.SyncFolder(folder);
    }

    private static ReadOnlySpan<byte> Checksum(ReadOnlySpan<byte> content) => SHA256.HashData(content).AsSpan(0, ChecksumBytes);
}
