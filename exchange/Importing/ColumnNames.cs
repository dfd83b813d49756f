namespace ClusterDb.Exchange.Importing;

/// <summary>Matches the names in a file with columns.</summary>
internal sealed class ColumnNames(string[] columns)
{
    private readonly ILookup<string, int> _folded = columns.Index().ToLookup(column => Fold(column.Item), column => column.Index);

    public static int Find(string[] columns, string name) => new ColumnNames(columns).Find(name);

    /// <summary>
    /// The position of the same name; or of the only one that differs just in case, spaces, hyphens and underscores; or -1.
    /// </summary>
    public int Find(string name)
    {
        var alike = _folded[Fold(name)].ToList();
        return alike is [var only] && name.Length > 0 ? only : alike.FirstOrDefault(position => columns[position] == name, -1);
    }

    /// <summary>How many of the columns some names stand for.</summary>
    public int CountIn(IEnumerable<string> names) => names.Select(Find).Where(position => position >= 0).Distinct().Count();

    private static string Fold(string name) =>
        string.Concat(name.Where(letter => !char.IsWhiteSpace(letter) && letter is not ('_' or '-'))).ToUpperInvariant();
}
