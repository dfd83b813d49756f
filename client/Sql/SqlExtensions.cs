namespace ClusterDb;

/// <summary>Makes SQL statements. Each is parsed at once, and meets its tables when it runs.</summary>
public static class SqlExtensions
{
    /// <summary>
    /// A statement whose holes are parameters: <c>db.Sql($"select name from customers where city = {city}")</c>.
    /// </summary>
    /// <exception cref="ClusterDbException">It cannot be parsed, or uses SQL that is not supported.</exception>
    public static SqlStatement Sql(this Database database, FormattableString sql) => Alone(database, ParsedSql.Of(sql));

    /// <summary>The same in a transaction, whose snapshot and own writes it sees.</summary>
    /// <exception cref="ClusterDbException">It cannot be parsed, or it writes and the transaction only reads.</exception>
    public static SqlStatement Sql(this ReadTransaction transaction, FormattableString sql) =>
        Within(transaction, ParsedSql.Of(sql));

    /// <summary>A statement whose text is known only at run time, with a value for each <c>?</c> in it.</summary>
    /// <exception cref="ClusterDbException">It cannot be parsed, or has another number of parameters.</exception>
    public static SqlStatement SqlRaw(this Database database, string sql, params object?[]? parameters) =>
        Alone(database, ParsedSql.Of(sql, parameters));

    /// <summary>The same in a transaction, whose snapshot and own writes it sees.</summary>
    /// <exception cref="ClusterDbException">It cannot be parsed, or it writes and the transaction only reads.</exception>
    public static SqlStatement SqlRaw(this ReadTransaction transaction, string sql, params object?[]? parameters) =>
        Within(transaction, ParsedSql.Of(sql, parameters));

    /// <summary>Keeps an interpolated string from being taken as the statement's text.</summary>
    [Obsolete(PastedSql.Advice, error: true)]
    public static SqlStatement SqlRaw(this Database database, PastedSql sql, params object?[]? parameters) =>
        throw new NotSupportedException(PastedSql.Advice);

    /// <inheritdoc cref="SqlRaw(Database, PastedSql, object[])"/>
    [Obsolete(PastedSql.Advice, error: true)]
    public static SqlStatement SqlRaw(this ReadTransaction transaction, PastedSql sql, params object?[]? parameters) =>
        throw new NotSupportedException(PastedSql.Advice);

    private static SqlStatement Alone(Database database, ParsedSql sql)
    {
        ArgumentNullException.ThrowIfNull(database);
        return new(sql, database.Requester, tx: null, ReadPoint.Latest);
    }

    private static SqlStatement Within(ReadTransaction transaction, ParsedSql sql)
    {
        ArgumentNullException.ThrowIfNull(transaction);
        return new(sql, transaction.Requester, transaction, ReadPoint.Latest);
    }
}
