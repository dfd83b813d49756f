using ClusterDb.Chaos.Processes;
using ClusterDb.Files;

namespace ClusterDb.Chaos.Disks;

/// <summary>
/// Damages the files of a stopped node, named by their paths in its data folder. The damage is synced, so power
/// loss does not undo it. Each method returns what it did, for the history.
/// </summary>
internal sealed class FileDamage(string dataPath)
{
    public const int SectorBytes = 512;

    /// <summary>The files that have any content, in a fixed order, so that a seed picks the same one.</summary>
    public IReadOnlyList<string> Files(string pattern = "*") =>
    [
        .. new DirectoryInfo(dataPath).EnumerateFiles(pattern, SearchOption.AllDirectories)
            .Where(file => file.Length > 0 && file.LinkTarget is null)
            .Select(file => Path.GetRelativePath(dataPath, file.FullName))
            .Order(StringComparer.Ordinal),
    ];

    /// <summary>Flips a random bit in the given bytes, or anywhere in the file.</summary>
    public string FlipBit(string file, Random random, long offset = 0, long? length = null) => Edit(file, stream =>
    {
        var position = random.NextInt64(offset, End(stream, offset, length));
        var bit = random.Next(8);
        stream.Position = position;
        var value = stream.ReadByte();
        stream.Position = position;
        stream.WriteByte((byte)(value ^ (1 << bit)));
        return $"flipped bit {bit} of byte {position}";
    });

    public string Truncate(string file, long length) => Edit(file, stream =>
    {
        var before = End(stream, length, null);
        stream.SetLength(length);
        return $"cut from {before} to {length} bytes";
    });

    /// <summary>
    /// Makes the given bytes look like a write that power loss interrupted: its sectors landed in any order, and at
    /// least one holds zeros or garbage instead. Only on bytes that were never synced is this less than corruption.
    /// </summary>
    public string TearWrite(string file, Random random, long offset, long? length = null) => Edit(file, stream =>
    {
        var end = End(stream, offset, length);
        var (first, last) = (offset / SectorBytes, (end - 1) / SectorBytes);
        var certain = random.NextInt64(first, last + 1);
        var lost = 0;
        for (var sector = first; sector <= last; sector++)
        {
            if (sector == certain || random.Next(2) == 0)
            {
                var from = Math.Max(offset, sector * SectorBytes);
                Spoil(stream, from, (int)(Math.Min(end, (sector + 1) * SectorBytes) - from), random);
                lost++;
            }
        }

        return $"tore {lost} of the {last - first + 1} sectors in bytes {offset} to {end}";
    });

    public string Delete(string file)
    {
        var path = Resolve(file);
        File.Delete(path);
        Durable.SyncFolder(Path.GetDirectoryName(path)!);
        return $"{file}: deleted";
    }

    /// <summary>Empties the data folder, as a new disk would be.</summary>
    public string Wipe()
    {
        Directory.Delete(dataPath, recursive: true);
        Directory.CreateDirectory(dataPath);
        Durable.SyncFolder(dataPath);
        return "wiped the data folder";
    }

    /// <summary>Puts a copy of another folder in the place of the data folder.</summary>
    public string ReplaceBy(string folder)
    {
        Folders.Copy(folder, dataPath);
        foreach (var file in Folders.Find(dataPath, "*"))
        {
            using var handle = File.OpenHandle(file);
            Libc.Sync(handle);
        }

        Array.ForEach([dataPath, .. Directory.GetDirectories(dataPath, "*", SearchOption.AllDirectories)], Durable.SyncFolder);
        return "put an old copy of the data folder back";
    }

    private static long End(FileStream stream, long offset, long? length)
    {
        var end = offset + length ?? stream.Length;
        return offset >= 0 && offset < end && end <= stream.Length
            ? end
            : throw new ArgumentOutOfRangeException(nameof(offset), $"{stream.Name} has no bytes {offset} to {end} to damage.");
    }

    private static void Spoil(FileStream stream, long offset, int length, Random random)
    {
        var (before, after) = (new byte[length], new byte[length]);
        stream.Position = offset;
        stream.ReadExactly(before);
        for (var garbage = random.Next(2) == 0; garbage || after.AsSpan().SequenceEqual(before); garbage = false)
        {
            random.NextBytes(after);
        }

        stream.Position = offset;
        stream.Write(after);
    }

    private string Edit(string file, Func<FileStream, string> edit)
    {
        using var stream = new FileStream(Resolve(file), FileMode.Open, FileAccess.ReadWrite, FileShare.ReadWrite);
        var what = edit(stream);
        stream.Flush();
        Libc.Sync(stream.SafeFileHandle);
        return $"{file}: {what}";
    }

    private string Resolve(string file)
    {
        var path = Path.GetFullPath(file, dataPath);
        if (!path.StartsWith(dataPath + Path.DirectorySeparatorChar, StringComparison.Ordinal))
        {
            throw new ArgumentException($"{file} is outside {dataPath}.", nameof(file));
        }

        return File.Exists(path) ? path : throw new FileNotFoundException($"There is no {file} to damage.", path);
    }
}
