namespace ClusterDb;

/// <summary>
/// The calls of a <see cref="Database"/> that bring data in from files and out to them. They take as long as the data needs,
/// in memory that does not grow with it.
/// </summary>
public static class DataExchange
{
    /// <summary>Adds a file's rows, all or nothing, and creates the tables that do not exist.</summary>
    /// <param name="database">The database.</param>
    /// <param name="table">The table; or null for those that the file names, or else one that is named as the file is.</param>
    /// <param name="path">The file, which may be a pipe.</param>
    /// <param name="options">How to read and commit it, or null for the defaults.</param>
    /// <param name="cancellationToken">Ends the import.</param>
    /// <exception cref="ClusterDbException">The message names the line, column and value that are to blame.</exception>
    public static async Task<ExchangeResult> ImportAsync(
        this Database database,
        string? table,
        string path,
        ImportOptions? options = null,
        CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(database);
        using var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.Read, bufferSize: 0);
        return await Importer.RunAsync(database.Requester, table, file, path, options ?? new(), cancellationToken)
            .ConfigureAwait(false);
    }

    /// <summary>
    /// Adds the rows that a stream holds from its position on, all or nothing, and creates the tables that do not exist.
    /// </summary>
    /// <param name="database">The database.</param>
    /// <param name="table">The table, or null for those that the stream names.</param>
    /// <param name="input">The stream, which stays open. Unless it is a file or memory, it is copied to a temporary file.</param>
    /// <param name="options">How to read and commit it, or null for the defaults.</param>
    /// <param name="cancellationToken">Ends the import.</param>
    /// <exception cref="ClusterDbException">The message names the line, column and value that are to blame.</exception>
    public static Task<ExchangeResult> ImportAsync(
        this Database database,
        string? table,
        Stream input,
        ImportOptions? options = null,
        CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(database);
        ArgumentNullException.ThrowIfNull(input);
        return Importer.RunAsync(database.Requester, table, input, path: null, options ?? new(), cancellationToken);
    }

    /// <summary>Writes one snapshot to a file, which appears or is replaced only once it is whole.</summary>
    /// <param name="database">The database.</param>
    /// <param name="table">The table, or null for all of them in a format that can hold several.</param>
    /// <param name="path">The file.</param>
    /// <param name="options">The format and the version, or null for the defaults.</param>
    /// <param name="cancellationToken">Ends the export.</param>
    public static async Task<ExchangeResult> ExportAsync(
        this Database database,
        string? table,
        string path,
        ExportOptions? options = null,
        CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(database);
        options ??= new();
        options = options with { Format = options.Format ?? Formats.ByName(path)?.Format };
        using var file = new PendingFile(path);
        var result = await database.ExportAsync(table, file.Stream, options, cancellationToken).ConfigureAwait(false);
        file.Commit();
        return result;
    }

    /// <summary>Writes one snapshot to a stream.</summary>
    /// <param name="database">The database.</param>
    /// <param name="table">The table, or null for all of them in a format that can hold several.</param>
    /// <param name="output">The stream, which is flushed and stays open.</param>
    /// <param name="options">The format and the version, or null for the defaults.</param>
    /// <param name="cancellationToken">Ends the export.</param>
    public static Task<ExchangeResult> ExportAsync(
        this Database database,
        string? table,
        Stream output,
        ExportOptions? options = null,
        CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(database);
        ArgumentNullException.ThrowIfNull(output);
        return new Exporter(database.Requester, output, options ?? new(), cancellationToken).RunAsync(table);
    }
}
