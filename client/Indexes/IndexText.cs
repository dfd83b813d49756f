namespace ClusterDb.Client.Indexes;

/// <summary>An index as it is typed.</summary>
internal sealed record IndexText(string Name, string[] Terms, bool IsUnique)
{
    /// <summary>Its definition in a table.</summary>
    public IndexDefinition For(TableDescription table) =>
        new IndexDefinition(Name, Array.ConvertAll(Terms, term => table.Schema[term].Name), IsUnique).Checked();

    /// <summary>Throws unless a table that is yet to be created could have it.</summary>
    public IndexText CheckedFor(TableSchema schema)
    {
        TableDescription.New(name: "", id: 0, schema, For(TableDescription.New(name: "", id: 0, schema)));
        return this;
    }
}
