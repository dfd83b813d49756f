using System.Buffers.Text;
using System.Security.Cryptography;
using System.Text;

namespace ClusterDb.Protocol.Access;

/// <summary>
/// A user's token is 256 random bits. No search can find those, so a plain hash protects them as well as a slow one would.
/// </summary>
internal static class AccessTokens
{
    public const int HashBytes = SHA256.HashSizeInBytes;
    public const int MaxLength = 1024;

    // Lets a scanner for leaked secrets know one when it sees it.
    private const string Prefix = "cdb_";

    public static string New() => Prefix + Base64Url.EncodeToString(RandomNumberGenerator.GetBytes(32));

    public static byte[] Hash(string token) => SHA256.HashData(Encoding.UTF8.GetBytes(token));

    public static bool MayBeAUsers(string token) => token.StartsWith(Prefix, StringComparison.Ordinal);

    /// <summary>Whether it can travel in an HTTP header as it is.</summary>
    public static bool IsWellFormed(string token) =>
        token.Length is > 0 and <= MaxLength && !token.AsSpan().ContainsAnyExceptInRange('!', '~');

    /// <summary>The tokens in a file, one to a line. Errors never quote the file's content.</summary>
    /// <exception cref="FormatException">The file cannot be read, or holds something else.</exception>
    public static string[] ReadFile(string path)
    {
        var text = new char[16 * MaxLength];
        int length;
        try
        {
            using var file = new StreamReader(path);
            length = file.ReadBlock(text);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new FormatException($"Cannot read the token file '{Excerpt.Of(path)}': {error.Message}", error);
        }

        var tokens = new string(text, 0, length)
            .Split('\n', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);
        return length < text.Length && tokens.Length > 0 && Array.TrueForAll(tokens, IsWellFormed)
            ? tokens
            : throw new FormatException(
                $"'{Excerpt.Of(path)}' must hold a token: one line of up to {MaxLength} ASCII characters, without spaces.");
    }
}
