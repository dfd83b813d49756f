namespace ClusterDb;

/// <summary>
/// The calls of a <see cref="Database"/> that change or measure a table as a whole. Each takes effect at one version while
/// other work goes on, and throws <see cref="ErrorCode.TableNotFound"/> if there is no such table.
/// </summary>
public static class TableAdministration
{
    /// <summary>
    /// Gives a table an index unless it has the same one, and waits until that is ready, however long it takes.
    /// </summary>
    /// <param name="database">The database.</param>
    /// <param name="table">The table's name.</param>
    /// <param name="name">The index's name.</param>
    /// <param name="columns">The columns that order it, most significant first.</param>
    /// <param name="unique">Whether no two rows may agree in all of them. A null agrees with nothing.</param>
    /// <param name="cancellationToken">Ends the wait. The build goes on until it is done or the index is dropped.</param>
    /// <exception cref="ClusterDbException">
    /// <see cref="ErrorCode.IndexExists"/>, or <see cref="ErrorCode.DuplicateKey"/> if the rows break the constraint.
    /// </exception>
    public static Task CreateIndexAsync(
        this Database database,
        string table,
        string name,
        IEnumerable<string> columns,
        bool unique = false,
        CancellationToken cancellationToken = default) =>
        IndexCreation.RunAsync(RequesterOf(database), table, new(name, [.. columns], unique), cancellationToken);

    /// <summary>Removes an index, be it ready or not.</summary>
    /// <exception cref="ClusterDbException">The table has no such index.</exception>
    public static Task DropIndexAsync(
        this Database database, string table, string name, CancellationToken cancellationToken = default) =>
        AlterAsync(database, new(table, Alteration.DropIndex, name), cancellationToken);

    /// <summary>Renames a table. A <see cref="Table{T}"/> stands for a name, so open the table again afterwards.</summary>
    /// <exception cref="ClusterDbException">The new name is taken.</exception>
    public static Task RenameTableAsync(
        this Database database, string name, string newName, CancellationToken cancellationToken = default) =>
        AlterAsync(database, new(name, Alteration.Rename, newName), cancellationToken);

    /// <summary>Removes all rows, in the same short time however many there are. Columns and indexes stay.</summary>
    public static Task TruncateTableAsync(this Database database, string name, CancellationToken cancellationToken = default) =>
        AlterAsync(database, new(name, Alteration.Truncate), cancellationToken);

    /// <summary>Adds a nullable column after the others. The rows that exist have null in it.</summary>
    /// <exception cref="ClusterDbException">The column is not nullable, or its name is taken.</exception>
    public static Task AddColumnAsync(
        this Database database, string table, Column column, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(column);
        return AlterAsync(database, new(table, Alteration.AddColumn) { Column = column }, cancellationToken);
    }

    /// <summary>Removes a column. Its values cannot be read any more, and leave the disk as their rows are rewritten.</summary>
    /// <exception cref="ClusterDbException">There is no such column, or it is part of the key or of an index.</exception>
    public static Task DropColumnAsync(
        this Database database, string table, string column, CancellationToken cancellationToken = default) =>
        AlterAsync(database, new(table, Alteration.DropColumn, column), cancellationToken);

    /// <summary>
    /// Has every node rewrite the table's files, which frees the space of rows that history no longer holds. It returns once
    /// the order is replicated; each node does the work in the background.
    /// </summary>
    public static Task CompactTableAsync(this Database database, string name, CancellationToken cancellationToken = default) =>
        AlterAsync(database, new(name, Alteration.Compact), cancellationToken);

    /// <summary>How many rows and bytes a table holds: exactly if it is small, and otherwise as an estimate.</summary>
    public static async Task<TableStatistics> GetTableStatisticsAsync(
        this Database database, string name, CancellationToken cancellationToken = default)
    {
        var requester = RequesterOf(database);
        Names.Check(name, "table");
        var reply = await requester
            .ReadAsync(DataMethod.GetStatistics, new(default, name), ReadPoint.Latest, requester.Start(cancellationToken))
            .ConfigureAwait(false);
        return reply.Table;
    }

    private static Task<long> AlterAsync(Database database, AlterTableCommand command, CancellationToken token) =>
        new TableDirectory(RequesterOf(database)).AlterAsync(command, token);

    private static Requester RequesterOf(Database database)
    {
        ArgumentNullException.ThrowIfNull(database);
        return database.Requester;
    }
}
