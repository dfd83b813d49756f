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
    /// <param name="columns">
    /// The terms that order it, most significant first. Each is a column's name, or SQL such as <c>Address.City</c>,
    /// <c>Lines[].Sku</c>, <c>lower(Mail)</c> or <c>words(Title)</c>.
    /// </param>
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
        IndexCreation.RunAsync(RequesterOf(database), table, new IndexText(name, [.. columns], unique).For, cancellationToken);

    /// <summary>Removes an index, be it ready or not.</summary>
    /// <exception cref="ClusterDbException">The table has no such index.</exception>
    public static Task DropIndexAsync(
        this Database database, string table, string name, CancellationToken cancellationToken = default) =>
        AlterAsync(database, new(table, Alteration.DropIndex, name), cancellationToken);

    /// <summary>
    /// Has the cluster delete each row once the time in a column has come, or with null no longer. Rows whose time is past go at
    /// once. It builds or drops the index <c>$expires</c>, and repeating it is harmless.
    /// </summary>
    /// <exception cref="ClusterDbException"><see cref="ErrorCode.IndexExists"/> if the rows expire by another column.</exception>
    public static async Task SetExpiryAsync(
        this Database database, string table, string? column, CancellationToken cancellationToken = default)
    {
        try
        {
            await (column is null
                ? database.DropIndexAsync(table, Expiry.IndexName, cancellationToken)
                : database.CreateIndexAsync(table, Expiry.IndexName, [column], unique: false, cancellationToken))
                    .ConfigureAwait(false);
        }
        catch (ClusterDbException error) when (column is null && error.Code == ErrorCode.IndexNotFound)
        {
            // Its rows do not expire.
        }
    }

    /// <summary>Renames a table. A <see cref="Table{T}"/> stands for a name, so open the table again afterwards.</summary>
    /// <exception cref="ClusterDbException">The new name is taken.</exception>
    public static Task RenameTableAsync(
        this Database database, string name, string newName, CancellationToken cancellationToken = default) =>
        AlterAsync(database, new(name, Alteration.Rename, newName), cancellationToken);

    /// <summary>Removes all rows, in the same short time however many there are. Columns and indexes stay.</summary>
    public static Task TruncateTableAsync(this Database database, string name, CancellationToken cancellationToken = default) =>
        AlterAsync(database, new(name, Alteration.Truncate), cancellationToken);

    /// <summary>
    /// Gives two tables each other's names at one version. Each keeps its rows, columns and indexes. Grants stay with the names,
    /// and every <see cref="Table{T}"/> goes on with the table that now has its name. Watches of both end.
    /// </summary>
    public static Task SwapTablesAsync(
        this Database database, string first, string second, CancellationToken cancellationToken = default) =>
        AlterAsync(database, new(first, Alteration.Swap, second), cancellationToken);

    /// <summary>
    /// Adds a column after the others. The rows that exist have its <see cref="Column.WithDefault">default</see>, or else null.
    /// </summary>
    /// <exception cref="ClusterDbException">The column is not nullable and has no default, or its name is taken.</exception>
    public static Task AddColumnAsync(
        this Database database, string table, Column column, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(column);
        return AlterAsync(database, new(table, Alteration.AddColumn) { Column = column }, cancellationToken);
    }

    /// <summary>
    /// Renames a column or a nested member. Programs that use the old name go on working, and no other column can take it.
    /// Repeating the call is harmless.
    /// </summary>
    /// <param name="database">The database.</param>
    /// <param name="table">The table's name.</param>
    /// <param name="column">A column's name, or a path such as <c>Address.Street</c> or <c>Lines[].Count</c>.</param>
    /// <param name="newName">The new name, without a path.</param>
    /// <param name="cancellationToken">Cancels the wait.</param>
    /// <exception cref="ClusterDbException">There is no such column, or the new name is taken.</exception>
    public static Task RenameColumnAsync(
        this Database database, string table, string column, string newName, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(column);
        return ChangeAsync(database, table, schema => SchemaEdits.Rename(schema, column, newName), cancellationToken);
    }

    /// <summary>
    /// Gives a column or a nested member a wider whole-number type, or allows null in it. Indexes on the column are built again
    /// first, however long that takes, and serve meanwhile. Repeating the call is harmless.
    /// </summary>
    /// <param name="database">The database.</param>
    /// <param name="table">The table's name.</param>
    /// <param name="column">A column's name, or a path such as <c>Address.Floor</c> or <c>Lines[].Count</c>.</param>
    /// <param name="typeName">Such as <c>int64</c> or <c>string?</c>. A lone <c>?</c> allows null and keeps the type.</param>
    /// <param name="cancellationToken">Ends the wait.</param>
    /// <exception cref="ClusterDbException">The type is not wider, or the column is part of the key.</exception>
    public static Task WidenColumnAsync(
        this Database database, string table, string column, string typeName, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(column);
        ArgumentNullException.ThrowIfNull(typeName);
        return ChangeAsync(database, table, schema => SchemaEdits.Widen(schema, column, typeName), cancellationToken);
    }

    /// <summary>
    /// Gives up the values of a nested member, once no running version needs them. A put by a class that lacks the member then
    /// discards its value, and so is free to change or remove the list element that it is in.
    /// </summary>
    /// <param name="database">The database.</param>
    /// <param name="table">The table's name.</param>
    /// <param name="member">A path such as <c>Lines[].Note</c>.</param>
    /// <param name="cancellationToken">Cancels the wait.</param>
    /// <exception cref="ClusterDbException">The path does not lead to a member of a nested object.</exception>
    public static Task RetireMemberAsync(
        this Database database, string table, string member, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(member);
        return ChangeAsync(database, table, schema => SchemaEdits.Retire(schema, member), cancellationToken);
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

    private static async Task ChangeAsync(
        Database database, string name, Func<TableSchema, TableSchema> change, CancellationToken token)
    {
        var evolution = new TableEvolution(RequesterOf(database), token);
        var table = await database.DescribeTableAsync(name, token).ConfigureAwait(false);
        await evolution.ChangeAsync(table, present => change(present.Schema)).ConfigureAwait(false);
    }

    private static Task<long> AlterAsync(Database database, AlterTableCommand command, CancellationToken token) =>
        new TableDirectory(RequesterOf(database)).AlterAsync(command, token);

    private static Requester RequesterOf(Database database)
    {
        ArgumentNullException.ThrowIfNull(database);
        return database.Requester;
    }
}
