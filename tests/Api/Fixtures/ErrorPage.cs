namespace ClusterDb.Api.Tests;

/// <summary>The table of codes in docs/errors.md.</summary>
internal static class ErrorPage
{
    /// <summary>The cells of each row: number, name, name in JSON, kind, WiredTiger's counterpart and meaning.</summary>
    public static string[][] Rows { get; } =
    [
        .. File.ReadLines(Path.Combine(Repository.Root, "docs", "errors.md"))
            .Select(line => line.Split('|', StringSplitOptions.TrimEntries))
            .Where(cells => cells is ["", var number, _, _, _, _, _, ""] && int.TryParse(number, out _))
            .Select(cells => cells[1..^1]),
    ];

    public static string? CounterpartOf(ErrorCode code) =>
        Array.Find(Rows, row => row[1] == $"`{code}`")?[4] is ['`', .. var name, '`'] ? name : null;
}
