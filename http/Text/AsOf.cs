using System.Globalization;

namespace ClusterDb.Http.Text;

/// <summary>A point in the past, as a flag or a query parameter gives it.</summary>
internal static class AsOf
{
    public const string Help = "a version, a time with its zone such as 2026-01-31T12:00:00Z, or checkpoint:NAME";

    private const string CheckpointPrefix = "checkpoint:";

    /// <summary>Checks the text, and returns the way to find its version.</summary>
    public static Func<Database, CancellationToken, Task<long>> Parse(Given given)
    {
        var text = given.Text;
        if (long.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var version))
        {
            return (_, _) => Task.FromResult(version);
        }

        if (text.StartsWith(CheckpointPrefix, StringComparison.Ordinal))
        {
            return async (database, token) => (await database.GetCheckpointAsync(text[CheckpointPrefix.Length..], token)).Version;
        }

        return ParseTime(text) is { } time
            ? (database, token) => database.GetVersionAtAsync(time, token)
            : throw given.Refuse(Help);
    }

    /// <summary>A time without a zone would be read in the wrong one by somebody, so it is none.</summary>
    public static DateTimeOffset? ParseTime(string text)
    {
        string[] formats = ["yyyy-MM-dd'T'HH:mm:ss.FFFFFFF'Z'", "yyyy-MM-dd'T'HH:mm:ss.FFFFFFFzzz"];
        return DateTimeOffset.TryParseExact(
            text, formats, CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal, out var time) ? time : null;
    }
}
