using System.Buffers.Binary;
using System.IO.Compression;

namespace ClusterDb.Client.Backup;

/// <summary>Reads a backup file from start to end. Nothing comes out of it before its checksum has been checked.</summary>
internal sealed class BackupReader : IDisposable
{
    private readonly FileStream _file;
    private readonly byte[] _checksum = new byte[BackupFormat.ChecksumBytes];

    /// <exception cref="ClusterDbException">It is no backup that this release can read.</exception>
    public BackupReader(string path)
    {
        _file = Directory.Exists(path) ? throw Unreadable(path, "is a folder. Name a backup file.") : File.OpenRead(path);
        try
        {
            Header = ReadHeader();
        }
        catch
        {
            _file.Dispose();
            throw;
        }
    }

    public BackupHeader Header { get; }

    public long Position => _file.Position;

    /// <summary>The files in a folder that begin as backups do. Their contents are not checked.</summary>
    public static IEnumerable<BackupFile> List(string folder) =>
        from path in Directory.GetFiles(folder).Order(StringComparer.Ordinal)
        where !path.EndsWith(BackupWriter.DraftSuffix, StringComparison.Ordinal)
        let file = TryOpen(path)
        where file is not null
        select file;

    /// <summary>Reads a whole file, and throws unless it is sound.</summary>
    public static BackupHeader Check(string path, CancellationToken token)
    {
        using var reader = new BackupReader(path);
        while (reader.NextPage() is not null)
        {
            token.ThrowIfCancellationRequested();
        }

        return reader.Header;
    }

    /// <summary>Records, in memory of their own; or null at the end.</summary>
    /// <exception cref="ClusterDbException">The file is damaged.</exception>
    public byte[]? NextPage() =>
        ReadBlock() is { Length: > 0 } page ? page
        : _file.ReadByte() < 0 ? null
        : throw Unreadable(_file.Name, "is damaged: there are bytes after its end.");

    public void Dispose() => _file.Dispose();

    private static BackupFile? TryOpen(string path)
    {
        try
        {
            // Pipes and devices have no length, and opening one could wait for ever.
            var target = File.ResolveLinkTarget(path, returnFinalTarget: true) as FileInfo ?? new FileInfo(path);
            using var reader = target.Length > 0 ? new BackupReader(path) : null;
            return reader is null ? null : new BackupFile(path, reader.Header);
        }
        catch (Exception error) when (error is ClusterDbException or IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }

    private static ClusterDbException Unreadable(string path, string why) => new(ErrorCode.BackupUnreadable, $"{path} {why}");

    private BackupHeader ReadHeader()
    {
        var magic = new byte[BackupFormat.Magic.Length];
        if (!_file.CanSeek || _file.ReadAtLeast(magic, magic.Length, throwOnEndOfStream: false) < magic.Length
            || !BackupFormat.Magic.SequenceEqual(magic))
        {
            throw Unreadable(_file.Name, "is not a ClusterDb backup file.");
        }

        if (BinaryPrimitives.ReadUInt32LittleEndian(Read(sizeof(int))) is var format
            and not (>= BackupFormat.FirstVersion and <= BackupFormat.Version))
        {
            throw Unreadable(
                _file.Name,
                $"has format {format}, and this release reads formats up to {BackupFormat.Version}. Use a newer release.");
        }

        try
        {
            return Wire.Decode<BackupHeader>(ReadBlock());
        }
        catch (MalformedDataException error)
        {
            throw Unreadable(_file.Name, $"is damaged. {error.Message}");
        }
    }

    private byte[] ReadBlock()
    {
        var (start, lengths) = (Position, Read(BackupFormat.LengthsBytes));
        var length = BinaryPrimitives.ReadUInt32LittleEndian(lengths);
        var compressedLength = BinaryPrimitives.ReadUInt32LittleEndian(lengths.AsSpan(sizeof(int)));
        if (length <= BackupFormat.MaxBlockBytes && compressedLength <= 2 * BackupFormat.MaxBlockBytes)
        {
            var compressed = Read((int)compressedLength);
            BackupFormat.Chain(_checksum, lengths, compressed);
            if (Read(BackupFormat.ChecksumBytes).SequenceEqual(_checksum) && new byte[length] is var content
                && (length == 0 || (BrotliDecoder.TryDecompress(compressed, content, out var written) && written == length)))
            {
                return content;
            }
        }

        throw Unreadable(_file.Name, $"is damaged: the block at byte {start} does not match its checksum.");
    }

    private byte[] Read(int count)
    {
        var bytes = GC.AllocateUninitializedArray<byte>(count);
        return _file.ReadAtLeast(bytes, count, throwOnEndOfStream: false) == count
            ? bytes
            : throw Unreadable(_file.Name, $"is cut short or damaged: it ends at byte {Position}, before the backup does.");
    }
}

/// <summary>A backup and where it lies.</summary>
internal sealed record BackupFile(string Path, BackupHeader Header);
