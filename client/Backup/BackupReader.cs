using System.Buffers.Binary;
using System.IO.Compression;

namespace ClusterDb.Client.Backup;

/// <summary>Reads a backup from start to end. Nothing comes out of it before its checksum has been checked.</summary>
internal sealed class BackupReader(IObjectReader source, string path, CancellationToken token) : IDisposable
{
    private readonly byte[] _checksum = new byte[BackupFormat.ChecksumBytes];
    private bool _isEncrypted;
    private BlockCipher? _cipher;

    public long Position { get; private set; }

    /// <summary>Call it first. It needs no key, and so only the pages that follow prove that it is genuine.</summary>
    /// <exception cref="ClusterDbException">It is no backup that this release can read.</exception>
    public async Task<BackupFile> ReadHeaderAsync()
    {
        var magic = await ReadAsync((int)Math.Min(source.Length, BackupFormat.Magic.Length)).ConfigureAwait(false);
        if (!BackupFormat.Magic.SequenceEqual(magic))
        {
            throw Unreadable("is not a ClusterDb backup file.");
        }

        var format = BinaryPrimitives.ReadUInt32LittleEndian(await ReadAsync(sizeof(int)).ConfigureAwait(false));
        if (format is not (>= BackupFormat.FirstVersion and <= BackupFormat.Version))
        {
            throw Unreadable(
                $"has format {format}, and this release reads formats up to {BackupFormat.Version}. Use a newer release.");
        }

        try
        {
            _isEncrypted = format == BackupFormat.EncryptedVersion;
            return new(path, Wire.Decode<BackupHeader>(await ReadBlockAsync().ConfigureAwait(false)), source.Length);
        }
        catch (MalformedDataException error)
        {
            throw Unreadable($"is damaged. {error.Message}");
        }
    }

    /// <summary>Call it before the first page. With a key, a plain backup is refused: anyone could have made it.</summary>
    public void Unlock(byte[]? key) => _cipher = (_isEncrypted, key) switch
    {
        (false, null) => null,
        (true, not null) => new(key, _checksum),
        (true, null) => throw Unreadable("is encrypted. Give its key file."),
        (false, not null) => throw Unreadable("is not encrypted, although a key is given."),
    };

    /// <summary>Records, in memory of their own; or null at the end.</summary>
    /// <exception cref="ClusterDbException">It is damaged, or the key is wrong.</exception>
    public async ValueTask<byte[]?> NextPageAsync() =>
        await ReadBlockAsync().ConfigureAwait(false) is { Length: > 0 } page ? page
        : Position == source.Length ? null
        : throw Unreadable("is damaged: there are bytes after its end.");

    public void Dispose()
    {
        _cipher?.Dispose();
        source.Dispose();
    }

    private ClusterDbException Unreadable(string why) => new(ErrorCode.BackupUnreadable, $"{path} {why}");

    private async ValueTask<byte[]> ReadBlockAsync()
    {
        var (start, lengths) = (Position, await ReadAsync(BackupFormat.LengthsBytes).ConfigureAwait(false));
        var length = BinaryPrimitives.ReadUInt32LittleEndian(lengths);
        var storedLength = BinaryPrimitives.ReadUInt32LittleEndian(lengths.AsSpan(sizeof(int)));
        if (length <= BackupFormat.MaxBlockBytes && storedLength <= 2 * BackupFormat.MaxBlockBytes)
        {
            var stored = await ReadAsync((int)storedLength).ConfigureAwait(false);
            var checksum = await ReadAsync(BackupFormat.ChecksumBytes).ConfigureAwait(false);
            BackupFormat.Chain(_checksum, lengths, stored);
            if (checksum.SequenceEqual(_checksum) && Unpack(lengths, stored, (int)length) is { } content)
            {
                return content;
            }
        }

        throw Unreadable($"is damaged: the block at byte {start} does not match its checksum.");
    }

    private byte[]? Unpack(byte[] lengths, Span<byte> stored, int length)
    {
        if (_cipher is not null)
        {
            stored = _cipher.TryOpen(lengths, stored)
                ? stored[..^BlockCipher.TagBytes]
                : throw Unreadable("does not open with this key. It was made with another, or has been altered.");
        }

        var content = new byte[length];
        return length == 0 || (BrotliDecoder.TryDecompress(stored, content, out var written) && written == length)
            ? content
            : null;
    }

    private async ValueTask<byte[]> ReadAsync(int count)
    {
        var bytes = count <= source.Length - Position
            ? GC.AllocateUninitializedArray<byte>(count)
            : throw Unreadable($"is cut short or damaged: it ends at byte {source.Length}, before the backup does.");
        await source.ReadAsync(bytes, token).ConfigureAwait(false);
        Position += count;
        return bytes;
    }
}
