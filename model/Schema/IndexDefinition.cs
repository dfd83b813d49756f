namespace ClusterDb.Model.Schema;

/// <summary>An index as it is asked for.</summary>
internal sealed record IndexDefinition(string Name, string[] Columns, bool IsUnique)
{
    public const int MaxPerTable = 32;
    public const int MaxColumns = 16;

    public IndexDefinition Checked()
    {
        Names.Check(Name, "new index");
        Array.ForEach(Columns, column => Names.Check(column, "column"));
        return Columns.Length is > 0 and <= MaxColumns && Columns.Distinct().Count() == Columns.Length
            ? this
            : throw Names.Invalid($"Index '{Name}' needs from 1 to {MaxColumns} columns, each named once.");
    }

    /// <summary>The same index, with any column that has been renamed called by its present name.</summary>
    public IndexDefinition WithCurrentNames(TableSchema schema) =>
        this with { Columns = Array.ConvertAll(Columns, name => schema.Find(name) is { } at ? schema.ColumnNames[at] : name) };

    public bool Equals(IndexDefinition? other) =>
        other is not null && Name == other.Name && IsUnique == other.IsUnique && Columns.SequenceEqual(other.Columns);

    public override int GetHashCode() => Name.GetHashCode(StringComparison.Ordinal);

    public override string ToString() => $"{Name} ({string.Join(',', Columns)}){(IsUnique ? " unique" : "")}";
}
