namespace ClusterDb.Client.Indexes;

/// <summary>An index as it is typed. A term that is exactly a column's name means that column, and any other is SQL.</summary>
internal sealed record IndexText(string Name, string[] Terms, bool IsUnique)
{
    /// <summary>Its definition in a table.</summary>
    public IndexDefinition For(TableDescription table) =>
        Array.TrueForAll(Terms, term => string.IsNullOrEmpty(term) || table.Schema.Find(term) is not null)
            ? new IndexDefinition(Name, Terms, IsUnique).Checked().WithCurrentNames(table.Schema)
            : IndexTerms.Define(Name, Terms.Select(term => Parse(term ?? "", table)), IsUnique);

    /// <summary>Its definition in a table that is yet to be created. It throws what creating the table with it would.</summary>
    public IndexDefinition For(TableSchema schema) =>
        IndexTerms.Checked(For(TableDescription.New(name: "", id: 0, schema)), schema);

    private static Expr Parse(string term, TableDescription table) =>
        table.Schema.Find(term) is { } at ? new ColumnRead(0, table.Layout.Slots[at]) : ExpressionText.IndexTerm(term, table);
}
