namespace ClusterDb;

/// <summary>
/// Which rows a scan returns. The bounds are those of <see cref="KeyBounds"/>, and mean the same in either direction.
/// </summary>
public sealed record ScanOptions
{
    /// <summary>
    /// The name of an index to scan in place of the table's key. Its columns, followed by those of the table's key, are then
    /// what orders the rows and what the bounds name. Null sorts before every value.
    /// </summary>
    public string? Index { get; init; }

    /// <summary>Only keys whose first columns have exactly these values.</summary>
    public RowKey? Prefix { get; init; }

    /// <summary>Only keys at or above this.</summary>
    public RowKey? From { get; init; }

    /// <summary>Only keys above this.</summary>
    public RowKey? After { get; init; }

    /// <summary>Only keys at or below this.</summary>
    public RowKey? Through { get; init; }

    /// <summary>Only keys below this.</summary>
    public RowKey? Before { get; init; }

    /// <summary>Whether to go from the highest key to the lowest.</summary>
    public bool Descending { get; init; }

    /// <summary>The most rows to return, or null for all.</summary>
    public long? Limit
    {
        get;
        init
        {
            ArgumentOutOfRangeException.ThrowIfNegative(value ?? 0, nameof(Limit));
            field = value;
        }
    }

    internal KeyBounds Bounds => new() { Prefix = Prefix, From = From, After = After, Through = Through, Before = Before };
}
