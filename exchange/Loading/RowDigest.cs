using System.Security.Cryptography;

namespace ClusterDb.Exchange.Loading;

/// <summary>
/// SHA-256 of rows as they are stored. It tells files apart by what they mean, so one that was mended further down or saved in
/// another encoding is still the same, and one that is read with other options is not.
/// </summary>
internal sealed class RowDigest : IDisposable
{
    private const int BytesPerCall = 32 * 1024;

    private readonly IncrementalHash _hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
    private readonly ByteWriter _pending = new();

    public void Add(int tableId, ImportRow row)
    {
        _pending.WriteNumber(tableId);
        _pending.WriteSized(row.Key);
        _pending.WriteSized(row.Value);
        if (_pending.Length >= BytesPerCall)
        {
            Flush();
        }
    }

    public byte[] Current()
    {
        Flush();
        return _hash.GetCurrentHash();
    }

    public void Dispose() => _hash.Dispose();

    private void Flush()
    {
        _hash.AppendData(_pending.Span);
        _pending.Clear();
    }
}
