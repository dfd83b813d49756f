using System.Buffers.Binary;
using System.IO.Compression;

namespace ClusterDb.Client.Backup;

/// <summary>Writes the blocks of a backup into a draft, which it owns. It never goes back.</summary>
internal sealed class BackupWriter(IDraft draft, byte[]? key, CancellationToken token) : IAsyncDisposable
{
    private const int FastQuality = 1;
    private const int WindowBits = 22;

    private readonly byte[] _checksum = new byte[BackupFormat.ChecksumBytes];
    private readonly ByteWriter _block = new();
    private BlockCipher? _cipher;

    public long Bytes { get; private set; }

    /// <param name="header">It is not encrypted, so that chains can be followed and deleted without their keys.</param>
    /// <param name="needsVersion2">Makes release 0.1.0 refuse the file at its start, and say why.</param>
    public async Task BeginAsync(BackupHeader header, bool needsVersion2)
    {
        byte[] start = [.. BackupFormat.Magic, .. new byte[sizeof(int)]];
        BinaryPrimitives.WriteInt32LittleEndian(
            start.AsSpan(BackupFormat.Magic.Length),
            key is not null ? BackupFormat.EncryptedVersion
            : needsVersion2 ? BackupFormat.SecondVersion
            : BackupFormat.FirstVersion);
        await WriteAsync(start).ConfigureAwait(false);
        await WriteAsync(BlockOf(Wire.Encode(header).Span)).ConfigureAwait(false);
        _cipher = key is null ? null : new(key, _checksum);
    }

    public ValueTask AddAsync(ReadOnlyMemory<byte> records) => records.IsEmpty ? default : WriteAsync(BlockOf(records.Span));

    public async Task PublishAsync()
    {
        await WriteAsync(BlockOf([])).ConfigureAwait(false);
        await draft.PublishAsync(token).ConfigureAwait(false);
    }

    public ValueTask DisposeAsync()
    {
        _cipher?.Dispose();
        return draft.DisposeAsync();
    }

    private ValueTask WriteAsync(ReadOnlyMemory<byte> bytes)
    {
        Bytes += bytes.Length;
        return draft.WriteAsync(bytes, token);
    }

    private ReadOnlyMemory<byte> BlockOf(ReadOnlySpan<byte> content)
    {
        // Generous: at its fast qualities, Brotli may pass the bound that it gives for what does not compress.
        var room = BackupFormat.LengthsBytes + content.Length + (content.Length / 8) + 1024;
        _block.Clear(keepBytes: 4 * ScanRequest.MaxPageBytes);
        var block = _block.Append(room + BlockCipher.TagBytes + BackupFormat.ChecksumBytes);
        if (!BrotliEncoder.TryCompress(content, block[BackupFormat.LengthsBytes..room], out var length, FastQuality, WindowBits))
        {
            throw new IOException("A block of the backup could not be compressed.");
        }

        length += _cipher is null ? 0 : BlockCipher.TagBytes;
        BinaryPrimitives.WriteInt32LittleEndian(block, content.Length);
        BinaryPrimitives.WriteInt32LittleEndian(block[sizeof(int)..], length);
        var end = BackupFormat.LengthsBytes + length;
        _cipher?.Seal(block[..BackupFormat.LengthsBytes], block[BackupFormat.LengthsBytes..end]);
        BackupFormat.Chain(_checksum, block[..BackupFormat.LengthsBytes], block[BackupFormat.LengthsBytes..end]);
        _checksum.CopyTo(block[end..]);
        return _block.Memory[..(end + BackupFormat.ChecksumBytes)];
    }
}
