using System.Buffers.Binary;
using ClusterDb.Replication.Files;

namespace ClusterDb.Replication.Identity;

/// <summary>
/// Stores a <see cref="NodeState"/> as: checksum of the rest (8), the data folder's format version (4), the state. Every
/// format keeps the first two, so a newer folder is never mistaken for a damaged one.
/// </summary>
internal static class IdentityFile
{
    public const int FormatVersion = 1;

    private const int HeaderBytes = 12;

    /// <exception cref="InvalidDataException">The file is damaged.</exception>
    /// <exception cref="NodeRefusedException">A newer release wrote it.</exception>
    public static NodeState Read(string path)
    {
        var content = File.ReadAllBytes(path);
        if (content.Length < HeaderBytes || !LeadingChecksum.Matches(content))
        {
            throw new InvalidDataException($"{path} is damaged.");
        }

        var format = BinaryPrimitives.ReadInt32LittleEndian(content.AsSpan(8));
        return format <= FormatVersion
            ? NodeState.Format.Decode(content.AsMemory(HeaderBytes))
            : throw new NodeRefusedException(
                $"The data folder {Path.GetDirectoryName(path)} has format {format}, and this release reads up to format "
                + $"{FormatVersion}. Use a newer release.");
    }

    public static void Write(string path, NodeState state, int format = FormatVersion)
    {
        byte[] content = [.. new byte[HeaderBytes], .. NodeState.Format.Encode(state)];
        BinaryPrimitives.WriteInt32LittleEndian(content.AsSpan(8), format);
        LeadingChecksum.Set(content);
        Durable.Replace(path, content);
    }
}
