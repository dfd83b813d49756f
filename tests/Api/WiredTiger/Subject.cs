namespace ClusterDb.Api.Tests;

/// <summary>A table that random programs run on.</summary>
/// <param name="Key">Its key's format.</param>
/// <param name="Value">Its value's format.</param>
/// <param name="Columns">Its columns' names, if it has indexes. WiredTiger takes other paths for such a table.</param>
/// <param name="Indexes">The columns and format of each index.</param>
internal sealed record Subject(string Key, string Value, string? Columns = null, params (string Columns, string Key)[] Indexes)
{
    public static IReadOnlyList<Subject> All { get; } =
    [
        new("q", "S"),
        new("Sq", "u"),
        new("r", "S"),
        new("q", "qSu", "id,a,b,c", ("a", "q"), ("b,a", "Sq")),
        new("r", "Sq", "id,a,b", ("a", "S")),
        new("Sq", "qS", "who,day,a,b", ("day,a", "qq")),
    ];

    public bool IsPlain => Columns is null;

    public bool HasRecordNumbers => Key == "r";

    public IEnumerable<string> Create(string name) =>
    [
        $"create table:{name} key_format={Key},value_format={Value}{(IsPlain ? "" : $",columns=({Columns})")}",
        .. Indexes.Select((index, place) => $"create index:{name}:i{place} columns=({index.Columns})"),
    ];
}
