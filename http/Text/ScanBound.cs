namespace ClusterDb.Http.Text;

/// <summary>One way to narrow a scan, under the name that it has both as a flag and as a query parameter.</summary>
internal sealed record ScanBound(string Name, string Help, Func<ScanOptions, RowKey, ScanOptions> Apply)
{
    public static IReadOnlyList<ScanBound> All { get; } =
    [
        new("prefix", "Only keys whose first columns have exactly these values.", (scan, key) => scan with { Prefix = key }),
        new("from", "Only keys at or above this.", (scan, key) => scan with { From = key }),
        new("after", "Only keys above this.", (scan, key) => scan with { After = key }),
        new("through", "Only keys at or below this.", (scan, key) => scan with { Through = key }),
        new("before", "Only keys below this.", (scan, key) => scan with { Before = key }),
    ];

    /// <summary>Adds each bound for which <paramref name="values"/> gives one or more columns.</summary>
    public static ScanOptions Narrow(ScanOptions scan, Table<Row> table, Func<ScanBound, string[]> values) => All.Aggregate(
        scan, (narrowed, bound) => values(bound) is [_, ..] columns
            ? bound.Apply(narrowed, KeyText.Prefix(table, columns, scan.Index))
            : narrowed);
}
