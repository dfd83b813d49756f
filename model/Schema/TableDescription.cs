using ClusterDb.Model;

namespace ClusterDb;

/// <summary>A table as the database holds it.</summary>
public sealed class TableDescription
{
    internal TableDescription(string name, TableRef reference, TableSchema schema, int[] columnIds)
    {
        Name = name;
        Ref = reference;
        Schema = schema;
        ColumnIds = columnIds;
        Layout = new RowLayout(schema, columnIds);
    }

    /// <summary>The table's name.</summary>
    public string Name { get; }

    /// <summary>Its columns and key.</summary>
    public TableSchema Schema { get; }

    /// <summary>A number that no other table has had or will have, even under the same name.</summary>
    public int Id => Ref.Id;

    /// <summary>Starts at 1, and rises whenever the definition changes.</summary>
    public int SchemaVersion => Ref.SchemaVersion;

    internal TableRef Ref { get; }

    /// <summary>What stored rows call each column. Ids rise along the columns and are never reused.</summary>
    internal int[] ColumnIds { get; }

    internal RowLayout Layout { get; }

    /// <summary>The name and the definition.</summary>
    public override string ToString() => $"{Name} ({Schema})";

    internal static TableDescription New(string name, int id, TableSchema schema) =>
        new(name, new TableRef(id, SchemaVersion: 1), schema, [.. Enumerable.Range(1, schema.Columns.Count)]);
}
