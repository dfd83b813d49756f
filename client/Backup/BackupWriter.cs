using System.Buffers.Binary;
using System.IO.Compression;

namespace ClusterDb.Client.Backup;

/// <summary>Writes a backup under a temporary name. It gets its real one only once it is whole and synced.</summary>
internal sealed class BackupWriter : IDisposable
{
    public const string DraftSuffix = ".partial";

    private const int FastQuality = 1;
    private const int WindowBits = 22;

    private readonly string _path;
    private readonly FileStream _file;
    private readonly byte[] _checksum = new byte[BackupFormat.ChecksumBytes];
    private readonly ByteWriter _block = new();
    private bool _isPublished;

    /// <summary>The draft is locked, so one that a killed process left is taken over, and one in use is not.</summary>
    public BackupWriter(string path)
    {
        _path = Path.GetFullPath(path);
        if (Path.Exists(_path))
        {
            throw new ClusterDbException(ErrorCode.TargetExists, $"{_path} exists already. A backup never replaces a file.");
        }

        var share = OperatingSystem.IsWindows() ? FileShare.Delete : FileShare.None;
        _file = Directory.Exists(Path.GetDirectoryName(_path))
            ? PrivateFiles.Create(_path + DraftSuffix, FileMode.Create, share)
            : throw new DirectoryNotFoundException($"There is no folder {Path.GetDirectoryName(_path)} to write the backup in.");
    }

    public long Bytes => _file.Position;

    public void Begin(BackupHeader header)
    {
        _file.Write(BackupFormat.Magic);
        WriteFormat(BackupFormat.FirstVersion);
        WriteBlock(Wire.Encode(header).Span);
    }

    /// <summary>Makes release 0.1.0 refuse the file at its start, and say why. No checksum covers the format.</summary>
    public void RaiseFormat()
    {
        var end = _file.Position;
        _file.Position = BackupFormat.Magic.Length;
        WriteFormat(BackupFormat.Version);
        _file.Position = end;
    }

    public void Add(ReadOnlySpan<byte> records)
    {
        if (!records.IsEmpty)
        {
            WriteBlock(records);
        }
    }

    public void Publish()
    {
        WriteBlock([]);
        Durable.Sync(_file.SafeFileHandle, _file.Name);
        File.Move(_file.Name, _path, overwrite: false);
        _isPublished = true;
        Durable.SyncFolder(Path.GetDirectoryName(_path)!);
    }

    public void Dispose()
    {
        using (_file)
        {
            if (!_isPublished && File.Exists(_file.Name))
            {
                File.Delete(_file.Name);
            }
        }
    }

    private void WriteFormat(int format)
    {
        Span<byte> bytes = stackalloc byte[sizeof(int)];
        BinaryPrimitives.WriteInt32LittleEndian(bytes, format);
        _file.Write(bytes);
    }

    private void WriteBlock(ReadOnlySpan<byte> content)
    {
        // Generous: at its fast qualities, Brotli may pass the bound that it gives for what does not compress.
        var room = BackupFormat.LengthsBytes + content.Length + (content.Length / 8) + 1024;
        _block.Clear(keepBytes: 4 * ScanRequest.MaxPageBytes);
        var block = _block.GetSpan(room + BackupFormat.ChecksumBytes);
        if (!BrotliEncoder.TryCompress(content, block[BackupFormat.LengthsBytes..room], out var length, FastQuality, WindowBits))
        {
            throw new IOException("A block of the backup could not be compressed.");
        }

        BinaryPrimitives.WriteInt32LittleEndian(block, content.Length);
        BinaryPrimitives.WriteInt32LittleEndian(block[sizeof(int)..], length);
        var end = BackupFormat.LengthsBytes + length;
        BackupFormat.Chain(_checksum, block[..BackupFormat.LengthsBytes], block[BackupFormat.LengthsBytes..end]);
        _checksum.CopyTo(block[end..]);
        _file.Write(block[..(end + BackupFormat.ChecksumBytes)]);
    }
}
