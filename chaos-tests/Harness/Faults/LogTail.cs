using System.Buffers.Binary;
using ClusterDb.Chaos.Disks;

namespace ClusterDb.Chaos.Faults;

/// <summary>Knows just enough of the Raft log's format to find where its next write would go.</summary>
internal static class LogTail
{
    private const int SegmentHeaderBytes = 32, BatchHeaderBytes = 12, BatchLengthOffset = 8, LongestTearBytes = 4096;

    /// <summary>The log's files, oldest first, by their paths in the data folder. The node may be running.</summary>
    public static string[] Segments(Disk disk) => new DirectoryInfo(Path.Combine(disk.DataPath, "log")) is { Exists: true } folder
        ? [.. folder.EnumerateFiles("*.log").Select(file => Path.Combine("log", file.Name)).Order(StringComparer.Ordinal)]
        : [];

    /// <summary>Leaves the remains of one more write after the last whole one, so nothing that was synced is touched.</summary>
    public static string Tear(Disk disk, Random random)
    {
        if (Segments(disk) is not [.., var segment])
        {
            return "there was no log yet";
        }

        var content = File.ReadAllBytes(Path.Combine(disk.DataPath, segment));
        var end = End(content);
        return end < content.Length
            ? disk.Damage.TearWrite(segment, random, end, random.Next(1, Math.Min(LongestTearBytes, content.Length - end) + 1))
            : $"{segment} had no room for another write";
    }

    /// <summary>The offset after the last batch of a segment. The rest of the file is reserved, and holds zeros.</summary>
    public static int End(ReadOnlySpan<byte> segment)
    {
        var end = SegmentHeaderBytes;
        while (end + BatchHeaderBytes <= segment.Length
            && BinaryPrimitives.ReadInt32LittleEndian(segment[(end + BatchLengthOffset)..]) is > 0 and var length
            && length <= segment.Length - end - BatchHeaderBytes)
        {
            end += BatchHeaderBytes + length;
        }

        return end;
    }
}
