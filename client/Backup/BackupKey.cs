namespace ClusterDb.Client.Backup;

/// <summary>Reads the user's key for backups.</summary>
internal static class BackupKey
{
    private const int LeastBytes = 32;
    private const int MostChars = 1024;

    /// <summary>Nothing slows a guesser down, so it must be as long as a random key is.</summary>
    /// <exception cref="ClusterDbException">The file cannot be read, or holds no key.</exception>
    public static byte[] Read(string file)
    {
        var (text, key) = (new char[MostChars], new byte[MostChars]);
        try
        {
            using var reader = File.OpenText(file);
            return reader.ReadBlock(text) is < MostChars and var count
                && Convert.TryFromBase64Chars(text.AsSpan(0, count), key, out var length) && length >= LeastBytes
                    ? key[..length]
                    : throw new ClusterDbException(
                        ErrorCode.InvalidSettings,
                        $"{file} holds no key for backups, which is {LeastBytes} random bytes in base64. "
                        + $"Make one with: openssl rand -base64 {LeastBytes}");
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new ClusterDbException(ErrorCode.InvalidSettings, $"The key file cannot be read. {error.Message}", error);
        }
    }
}
