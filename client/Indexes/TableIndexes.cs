using System.Linq.Expressions;

namespace ClusterDb;

/// <summary>Declares indexes by lambdas over a table's class.</summary>
public static class TableIndexes
{
    /// <summary>
    /// Gives a table an index unless it has the same one, and waits until that is ready, however long it takes.
    /// </summary>
    /// <param name="table">The table.</param>
    /// <param name="name">The index's name.</param>
    /// <param name="terms">
    /// What orders it: a member, a collection, <c>Select</c> on a collection, <see cref="TextSearch.Words"/> of a text, or any
    /// value that a query can work out from the row. Give several as <c>new { a, b }</c>, most significant first.
    /// </param>
    /// <param name="unique">Whether no two rows may agree in all of them. A null agrees with nothing.</param>
    /// <param name="cancellationToken">Ends the wait. The build goes on until it is done or the index is dropped.</param>
    /// <exception cref="ClusterDbException">
    /// <see cref="ErrorCode.IndexExists"/>, or <see cref="ErrorCode.DuplicateKey"/> if the rows break the constraint.
    /// </exception>
    public static async Task CreateIndexAsync<T, TTerms>(
        this Table<T> table,
        string name,
        Expression<Func<T, TTerms>> terms,
        bool unique = false,
        CancellationToken cancellationToken = default)
        where T : class
    {
        ArgumentNullException.ThrowIfNull(table);
        ArgumentNullException.ThrowIfNull(terms);
        var handle = table.Handle;

        // A table that was injected is created when it is first looked up.
        await handle.LookUpAsync(handle.Requester.Start(cancellationToken)).ConfigureAwait(false);
        await IndexCreation.RunAsync(
            handle.Requester,
            table.Name,
            now => IndexTerms.Define(name, IndexLambda.TermsOf(terms, handle.FixedTo(now).CurrentMapper), unique),
            cancellationToken).ConfigureAwait(false);
    }
}
