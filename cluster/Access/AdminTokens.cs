using System.Security.Cryptography;
using ClusterDb.Cluster.Settings;
using Microsoft.Extensions.Logging;

namespace ClusterDb.Cluster.Access;

/// <summary>
/// The hashes of the tokens in the admin token file, which is read again every second. They are this node's own, so they work
/// without a quorum and without a store. They are also the keys with which nodes prove themselves to each other.
/// </summary>
internal sealed class AdminTokens : IDisposable
{
    private const int LeastLength = 16;
    private static readonly TimeSpan Interval = TimeSpan.FromSeconds(1);

    private readonly string _path;
    private readonly ILogger _logger;
    private readonly Timer _timer;
    private volatile byte[][] _hashes;
    private string? _complaint;

    /// <exception cref="ClusterDbException">The file cannot be used.</exception>
    public AdminTokens(string path, ILogger logger)
    {
        (_path, _logger) = (path, logger);
        try
        {
            _hashes = Read();
        }
        catch (FormatException error)
        {
            throw SettingsCheck.Invalid($"'adminTokenFile': {error.Message}");
        }

        _timer = Detached.Timer(Reload, error =>
        {
            logger.AdminTokensKept(error.Message);
            _timer!.Change(Interval, Timeout.InfiniteTimeSpan);
        });
        _timer.Change(Interval, Timeout.InfiniteTimeSpan);
    }

    public IReadOnlyList<byte[]> Hashes => _hashes;

    public bool Contains(byte[] hash)
    {
        var found = false;
        foreach (var known in _hashes)
        {
            found |= CryptographicOperations.FixedTimeEquals(known, hash);
        }

        return found;
    }

    public void Dispose() => _timer.Dispose();

    private byte[][] Read()
    {
        var tokens = AccessTokens.ReadFile(_path);
        return Array.TrueForAll(tokens, token => token.Length >= LeastLength)
            ? Array.ConvertAll(tokens, AccessTokens.Hash)
            : throw new FormatException(
                $"A token in '{_path}' is under {LeastLength} characters. Make one with: openssl rand -hex 32");
    }

    // A file that is caught half written must not lock the operator out.
    private void Reload()
    {
        try
        {
            var hashes = Read();
            if (hashes.Length != _hashes.Length || !Array.TrueForAll(hashes, Contains))
            {
                _hashes = hashes;
                _logger.AdminTokensChanged(_path);
            }

            _complaint = null;
        }
        catch (FormatException error)
        {
            if (_complaint != error.Message)
            {
                _logger.AdminTokensKept(_complaint = error.Message);
            }
        }

        _timer.Change(Interval, Timeout.InfiniteTimeSpan);
    }
}
