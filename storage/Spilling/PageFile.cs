using System.Numerics;
using System.Runtime.InteropServices;

namespace ClusterDb.Storage.Spilling;

/// <summary>
/// The pages that a <see cref="ScratchFile"/> has no room for. The file is made at the first write, and not even a crash leaves
/// it behind. Decisions rest on what is read back, so each page is checked, as RocksDB checks its blocks.
/// </summary>
internal sealed class PageFile(string path) : IDisposable
{
    private const uint NeverWritten = 0;

    private uint[] _checksums = [];
    private FileStream? _file;

    public void Write(int page, ReadOnlySpan<byte> bytes)
    {
        if (page >= _checksums.Length)
        {
            Array.Resize(ref _checksums, 2 * (page + 1));
        }

        _file ??= PrivateFiles.CreateTemporary(path);
        _file.Position = (long)page * bytes.Length;
        _file.Write(bytes);
        _checksums[page] = Checksum(bytes);
    }

    /// <summary>A page that was never written is all zeros.</summary>
    public void Read(int page, Span<byte> bytes)
    {
        if (page >= _checksums.Length || _checksums[page] == NeverWritten)
        {
            bytes.Clear();
            return;
        }

        _file!.Position = (long)page * bytes.Length;
        if (_file.Read(bytes) != bytes.Length || Checksum(bytes) != _checksums[page])
        {
            // The store itself is not damaged, and applying the entry again may well work.
            throw new IOException($"Storage failed: '{path}' does not hold what was just written to it.");
        }
    }

    /// <summary>It can be used again, and is then empty.</summary>
    public void Dispose()
    {
        _file?.Dispose();
        (_file, _checksums) = (null, []);
    }

    private static uint Checksum(ReadOnlySpan<byte> bytes)
    {
        var sum = uint.MaxValue;
        foreach (var word in MemoryMarshal.Cast<byte, ulong>(bytes))
        {
            sum = BitOperations.Crc32C(sum, word);
        }

        return Math.Max(sum, NeverWritten + 1);
    }
}
