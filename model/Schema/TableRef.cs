namespace ClusterDb.Model.Schema;

/// <summary>The table, and the definition of it, that a read or a commit relies on.</summary>
internal readonly record struct TableRef(int Id, int SchemaVersion);
