namespace ClusterDb.Exchange.Importing;

/// <summary>
/// Errors that say where in a file the trouble is. They quote the file, so they are for its owner and not for logs.
/// </summary>
internal static class ImportErrors
{
    private const int MaxShownChars = 60;

    /// <summary>The file does not keep to its format.</summary>
    public static ClusterDbException Malformed(long line, string reason) => At(ErrorCode.InvalidFile, line, reason);

    /// <summary>The file can be read in two ways. The reason names the option that settles it.</summary>
    public static ClusterDbException Ambiguous(long line, string reason) => At(ErrorCode.AmbiguousFile, line, reason);

    public static ClusterDbException At(ErrorCode code, long line, string reason) => new(code, $"Line {line}: {reason}");

    public static ClusterDbException At(long line, ClusterDbException cause) =>
        new(cause.Code, $"Line {line}: {cause.Message}", cause);

    /// <summary>The reason follows the value, as in "is not a number."</summary>
    public static ClusterDbException InCell(ErrorCode code, long line, string column, ReadOnlySpan<char> value, string reason) =>
        new(code, $"Line {line}, column '{Excerpt.Of(column)}': {Quote(value)} {reason}");

    public static string Quote(ReadOnlySpan<char> value)
    {
        var shown = Excerpt.Of(value, MaxShownChars);
        return $"'{string.Concat(shown.EnumerateRunes().Select(rune => rune.Value < ' ' ? $"\\u{rune.Value:x4}" : $"{rune}"))}'";
    }
}
