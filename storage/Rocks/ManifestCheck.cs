using System.Buffers.Binary;

namespace ClusterDb.Storage.Rocks;

/// <summary>
/// RocksDB 11.12 acts on a MANIFEST record's type before it checks the record's checksum, and spins for ever on a type
/// that only recycled logs use. One flipped bit makes such a type, so we look at the types first. All other damage is
/// left for RocksDB to find.
/// </summary>
internal static class ManifestCheck
{
    // Records never cross a block, and each starts with a checksum (4 bytes), a length (2) and a type (1).
    private const int BlockBytes = 32 * 1024;
    private const int HeaderBytes = 7;
    private const byte LastPlainType = 4;

    public static void Run(string folder)
    {
        var current = Path.Combine(folder, "CURRENT");
        if (!File.Exists(current))
        {
            return;
        }

        var name = File.ReadAllText(current).TrimEnd();
        foreach (var path in Directory.GetFiles(folder).Where(path => Path.GetFileName(path) == name))
        {
            using var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
            var block = new byte[BlockBytes];
            for (int length; (length = file.ReadAtLeast(block, BlockBytes, throwOnEndOfStream: false)) > 0;)
            {
                CheckBlock(block.AsSpan(0, length), path);
            }
        }
    }

    private static void CheckBlock(ReadOnlySpan<byte> block, string path)
    {
        for (var at = 0; at + HeaderBytes <= block.Length;)
        {
            if (block[at + HeaderBytes - 1] > LastPlainType)
            {
                throw RocksError.Damaged($"'{path}' has a record of an unknown type.");
            }

            at += HeaderBytes + BinaryPrimitives.ReadUInt16LittleEndian(block[(at + sizeof(uint))..]);
        }
    }
}
