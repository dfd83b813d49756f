namespace ClusterDb.Storage.Queries.Scanning;

/// <summary>One table as one source of a running query.</summary>
/// <param name="Context">The query.</param>
/// <param name="Table">The table.</param>
/// <param name="Source">Which source it is.</param>
/// <param name="Workspace">Where its batches go.</param>
/// <param name="Columns">Null if the query is not worth serving from the column cache.</param>
internal sealed record ScanTarget(
    QueryContext Context, TableDescription Table, int Source, Workspace Workspace, ColumnReader? Columns);
