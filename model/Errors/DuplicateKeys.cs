using System.Text.RegularExpressions;

namespace ClusterDb.Model.Errors;

/// <summary>
/// The messages of <see cref="ErrorCode.DuplicateKey"/>. Replicas store them in outcomes and failed builds, so their wording is a
/// format that every release shares, and the table and the index are read back from it.
/// </summary>
internal static partial class DuplicateKeys
{
    public static string InPrimaryKey(string table) => $"Table '{table}' already has a row with that key.";

    public static string InIndex(string table, string index, string columns) =>
        $"Table '{table}' already has a row with that {columns} (unique index '{index}').";

    public static string InBuild(string table, string index, string values) =>
        $"Unique index '{index}' was not built: table '{table}' has several rows with {values}.";

    /// <summary>The names in one of the messages above; nulls for any other text.</summary>
    public static (string? Table, string? Index) NamesIn(string message) => Messages().Match(message) is { Success: true } match
        ? (match.Groups["table"].Value, match.Groups["index"] is { Success: true } index ? index.Value : null)
        : default;

    [GeneratedRegex(@"^Table '(?<table>.+?)' already has a row with that (key|.+ \(unique index '(?<index>.+)'\))\.$"
        + "|^Unique index '(?<index>.+?)' was not built: table '(?<table>.+?)' has several rows with ")]
    private static partial Regex Messages();
}
