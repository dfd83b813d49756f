using System.Buffers.Binary;
using System.Security.Cryptography;

namespace ClusterDb.Client.Backup;

/// <summary>
/// AES-256-GCM for the blocks of one backup, in their order. Its key is derived from the user's and from the checksum of the
/// header, which has a random id. So no two backups share a key, the nonce can be the block's number, and no block opens under
/// another header or in another place.
/// </summary>
internal sealed class BlockCipher(byte[] key, byte[] headerChecksum) : IDisposable
{
    public const int TagBytes = 16;

    private const int KeyBytes = 32;

    private readonly AesGcm _aes = new(
        HKDF.DeriveKey(HashAlgorithmName.SHA256, key, KeyBytes, headerChecksum, BackupFormat.Magic.ToArray()), TagBytes);

    private readonly byte[] _nonce = new byte[12];
    private long _blocks;

    /// <summary>Encrypts content in place. It ends with room for the tag.</summary>
    public void Seal(ReadOnlySpan<byte> lengths, Span<byte> content) =>
        _aes.Encrypt(NextNonce(), content[..^TagBytes], content[..^TagBytes], content[^TagBytes..], lengths);

    /// <summary>Decrypts it in place, unless it is not what was sealed with this key.</summary>
    public bool TryOpen(ReadOnlySpan<byte> lengths, Span<byte> content)
    {
        try
        {
            if (content.Length >= TagBytes)
            {
                _aes.Decrypt(NextNonce(), content[..^TagBytes], content[^TagBytes..], content[..^TagBytes], lengths);
            }

            return content.Length >= TagBytes;
        }
        catch (AuthenticationTagMismatchException)
        {
            return false;
        }
    }

    public void Dispose() => _aes.Dispose();

    private byte[] NextNonce()
    {
        BinaryPrimitives.WriteInt64LittleEndian(_nonce, _blocks++);
        return _nonce;
    }
}
