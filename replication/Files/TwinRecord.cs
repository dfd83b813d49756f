using System.Buffers.Binary;
using Microsoft.Win32.SafeHandles;

namespace ClusterDb.Replication.Files;

/// <summary>
/// A small value that is rewritten in place with one sync. Every write goes to two sectors, so that damage to one
/// neither loses the value nor, as alternating slots would, silently brings back the one before.
/// </summary>
internal sealed class TwinRecord : IDisposable
{
    public const int ValueBytes = 32;

    private const int SectorBytes = 512;
    private const int SlotBytes = 16 + ValueBytes;

    private readonly SafeFileHandle _file;
    private readonly string _path;
    private long _sequence;

    private TwinRecord(string path)
    {
        _path = path;
        _file = File.OpenHandle(path, FileMode.OpenOrCreate, FileAccess.ReadWrite);
        PrivateFiles.Restrict(path);
    }

    /// <summary>Opens or creates the file. <paramref name="value"/> is null unless a copy is intact.</summary>
    public static TwinRecord Open(string path, out byte[]? value)
    {
        var record = new TwinRecord(path);
        var content = new byte[2 * SectorBytes];
        RandomAccess.Read(record._file, content, 0);
        value = null;
        foreach (var sector in content.Chunk(SectorBytes))
        {
            var sequence = BinaryPrimitives.ReadInt64LittleEndian(sector.AsSpan(8));
            if (LeadingChecksum.Matches(sector.AsSpan(..SlotBytes))
                && sequence > record._sequence)
            {
                record._sequence = sequence;
                value = sector[16..SlotBytes];
            }
        }

        return record;
    }

    public void Write(ReadOnlySpan<byte> value)
    {
        Span<byte> content = stackalloc byte[2 * SectorBytes];
        BinaryPrimitives.WriteInt64LittleEndian(content[8..], ++_sequence);
        value.CopyTo(content[16..SlotBytes]);
        LeadingChecksum.Set(content[..SlotBytes]);
        content[..SlotBytes].CopyTo(content[SectorBytes..]);
        RandomAccess.Write(_file, content, 0);
    }

    public void Sync() => Durable.Sync(_file, _path);

    public void Dispose() => _file.Dispose();
}
