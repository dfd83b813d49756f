using System.Collections.Concurrent;

namespace ClusterDb.Client.Sql;

/// <summary>
/// The tables that a database's statements have named, so that a statement need not look them up. A handle follows its table as
/// any other does: nodes refuse a request that was made with an old definition.
/// </summary>
internal sealed class SqlTables
{
    private const int MaxTables = 1024;

    private readonly ConcurrentDictionary<string, TableHandle<Row>> _known = new();

    /// <summary>
    /// Opens a statement's tables and binds it. If that fails with remembered definitions, it looks them up anew.
    /// </summary>
    /// <param name="source">The statement's text.</param>
    /// <param name="names">Its tables.</param>
    /// <param name="reader">The transaction in which to look them up.</param>
    /// <param name="bind">Binds it to a handle for each name.</param>
    /// <param name="token">Cancels the look-ups.</param>
    public async ValueTask<T> BindAsync<T>(
        SqlSource source, NameSyntax[] names, ReadTransaction reader, Func<TableHandle[], T> bind, CancellationToken token)
    {
        if (names.Length > QueryLimits.MaxTables)
        {
            throw source.Error(names[QueryLimits.MaxTables].Place, $"A query may read {QueryLimits.MaxTables} tables at most.");
        }

        for (var remembers = !reader.ReadVersion.IsFixed; ; remembers = false)
        {
            var (tables, mayBeOld) = (new TableHandle[names.Length], false);
            foreach (var (at, name) in names.Index())
            {
                var known = remembers ? _known.GetValueOrDefault(name.Text) : null;
                mayBeOld |= known is not null;
                tables[at] = known is null ? await OpenAsync(source, name, reader, token).ConfigureAwait(false) : known;
            }

            try
            {
                return bind(tables);
            }
            catch (ClusterDbException) when (mayBeOld)
            {
                // The table may have gained the column, or the type, that the statement needs.
            }
        }
    }

    /// <summary>Forgets tables that turned out to be gone. Returns whether any was remembered.</summary>
    public bool Forget(NameSyntax[] names) => names.Aggregate(false, (any, name) => _known.TryRemove(name.Text, out _) || any);

    private static async Task<IReadOnlyList<TableDescription>> FindAsync(
        string? name, ReadTransaction reader, CancellationToken token) =>
        (await reader.ReadAsync(null, DataMethod.GetTables, CatalogRequest.For(name), token).ConfigureAwait(false)).Tables;

    // A name in another case is looked up every time: a table of exactly that name could be created at any moment.
    private async Task<TableHandle> OpenAsync(SqlSource source, NameSyntax name, ReadTransaction reader, CancellationToken token)
    {
        source.At(name.Place, () =>
        {
            Names.Check(name.Text, "table");
            return name;
        });
        var found = await FindAsync(name.Text, reader, token).ConfigureAwait(false);
        if (found is [] && !name.IsQuoted)
        {
            var all = await FindAsync(name: null, reader, token).ConfigureAwait(false);
            found = new NameIndex<TableDescription>(all, table => [table.Name]).Find(name);
        }

        var table = found is [var only] ? only : throw source.Error(
            name.Place,
            Names.NoSuchTable(name.Text).Message
                + (found is [] ? "" : $" It could be {string.Join(" or ", found.Select(each => each.Name))}."),
            ErrorCode.TableNotFound);
        if (reader.ReadVersion.IsFixed)
        {
            return new TableHandle<Row>(reader.Requester, table) { IsFixed = true };
        }

        if (_known.Count >= MaxTables)
        {
            _known.Clear();
        }

        return _known[table.Name] = new(reader.Requester, table);
    }
}
