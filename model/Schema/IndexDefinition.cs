namespace ClusterDb.Model.Schema;

/// <summary>An index as it is asked for.</summary>
/// <param name="Name">Its name.</param>
/// <param name="Columns">The columns that order it; or, if it has <see cref="Terms"/>, those that they read.</param>
/// <param name="IsUnique">Whether no two rows may agree in all terms.</param>
internal sealed record IndexDefinition(string Name, string[] Columns, bool IsUnique)
{
    public const int MaxPerTable = 32;
    public const int MaxColumns = 16;
    public const int MaxTermBytes = 4096;

    /// <summary>
    /// The expressions that order it, as <see cref="IndexTerms"/> stores them. Empty for a plain index, whose terms are its
    /// columns, with each element in the place of a list.
    /// </summary>
    public ReadOnlyMemory<byte> Terms { get; init; }

    /// <summary>Whether release 0.1.0 can read it.</summary>
    public bool IsOfFirstVersion => Terms.IsEmpty;

    /// <summary>Whether only a node of cluster version 2 does what it stands for.</summary>
    public bool NeedsVersion2 => !IsOfFirstVersion || Name is Expiry.IndexName or QueueSchema.IndexName;

    public IndexDefinition Checked()
    {
        Names.Check(Name, "new index");
        Array.ForEach(Columns, column => Names.Check(column, "column"));
        if (Terms.Length > MaxTermBytes)
        {
            throw Names.Invalid($"The expressions of index '{Name}' may take {MaxTermBytes} bytes at most.");
        }

        return Columns.Length is > 0 and <= MaxColumns && Columns.Distinct().Count() == Columns.Length
            ? this
            : throw Names.Invalid($"Index '{Name}' needs from 1 to {MaxColumns} columns, each named once.");
    }

    /// <summary>The same index, with any column that has been renamed called by its present name.</summary>
    public IndexDefinition WithCurrentNames(TableSchema schema) =>
        this with { Columns = Array.ConvertAll(Columns, name => schema.Find(name) is { } at ? schema.ColumnNames[at] : name) };

    public bool Equals(IndexDefinition? other) =>
        other is not null && Name == other.Name && IsUnique == other.IsUnique && Columns.SequenceEqual(other.Columns)
        && Terms.Span.SequenceEqual(other.Terms.Span);

    public override int GetHashCode() => Name.GetHashCode(StringComparison.Ordinal);
}
