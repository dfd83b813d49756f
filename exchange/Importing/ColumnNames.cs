namespace ClusterDb.Exchange.Importing;

/// <summary>Matches the names in a file with columns.</summary>
internal sealed class ColumnNames
{
    private readonly ILookup<string, (int Position, string Name)> _folded;
    private readonly ColumnNames? _former;

    /// <summary>Also matches the names that columns had before they were renamed, since a file may be older than that.</summary>
    public ColumnNames(TableSchema schema)
        : this(schema.ColumnNames.Index()) =>
        _former = new(schema.Columns.SelectMany((column, position) => column.FormerNames.Select(name => (position, name))));

    private ColumnNames(IEnumerable<(int Position, string Name)> names) => _folded = names.ToLookup(each => Fold(each.Name));

    public static int Find(string[] columns, string name) => new ColumnNames(columns.Index()).Find(name);

    public static int Find(TableSchema schema, string name) => new ColumnNames(schema).Find(name);

    /// <summary>
    /// The position of the same name; or of the only one that differs just in case, spaces, hyphens and underscores; or -1.
    /// </summary>
    public int Find(string name) =>
        FindExact(name) ?? _former?.FindExact(name) ?? FindAlike(name) ?? _former?.FindAlike(name) ?? -1;

    /// <summary>How many of the columns some names stand for.</summary>
    public int CountIn(IEnumerable<string> names) => names.Select(Find).Where(position => position >= 0).Distinct().Count();

    private int? FindExact(string name) =>
        _folded[Fold(name)].Where(each => each.Name == name).Select(each => (int?)each.Position).FirstOrDefault();

    private int? FindAlike(string name) => name.Length > 0 && _folded[Fold(name)].ToList() is [var only] ? only.Position : null;

    private static string Fold(string name) =>
        string.Concat(name.Where(letter => !char.IsWhiteSpace(letter) && letter is not ('_' or '-'))).ToUpperInvariant();
}
