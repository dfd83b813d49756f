namespace ClusterDb.Http;

/// <summary>A query parameter, as routes accept it and the OpenAPI document describes it.</summary>
/// <param name="Name">Its name.</param>
/// <param name="Help">What it does.</param>
/// <param name="Type">The JSON Schema type of one value.</param>
internal sealed record QueryParameter(string Name, string Help, string Type = "string")
{
    public static QueryParameter Consistency { get; } =
        new("consistency", "With local, read this node's copy, which needs no quorum and may be behind.")
        {
            Choices = Words.Consistency.Placeholder.Split('|'),
        };

    public static QueryParameter AsOf { get; } = new("asOf", $"Read the past: {Text.AsOf.Help}.");

    public static QueryParameter Int64 { get; } =
        new("int64", "With string, the answer has int64, uint64 and decimal values, versions and counts in quotes.")
        {
            Choices = Words.Int64Form.Placeholder.Split('|'),
        };

    /// <summary>The parameters that choose what a read sees.</summary>
    public static QueryParameter[] Snapshot { get; } = [Consistency, AsOf];

    public static QueryParameter[] Bounds { get; } =
        [.. ScanBound.All.Select(bound => new QueryParameter(bound.Name, bound.Help) { Repeats = true })];

    public string[] Choices { get; init; } = [];

    /// <summary>Whether it is given once for each column of a key.</summary>
    public bool Repeats { get; init; }

    public bool IsRequired { get; init; }
}
