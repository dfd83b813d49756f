using System.Linq.Expressions;
using System.Numerics;
using System.Runtime.CompilerServices;

namespace ClusterDb;

// The overloads for typed ids have a lower priority than the others, so no call can be ambiguous.
#pragma warning disable RS0026

/// <summary>Appends to sequence columns and reads them. A column is named by a record's property, or by its name.</summary>
public static class SequenceExtensions
{
    /// <summary>
    /// Adds elements to the end of a row's sequence at the commit, without reading it, so appends do not conflict. The commit
    /// fails with <see cref="ErrorCode.NotFound"/> if there is no such row, and with
    /// <see cref="ErrorCode.SequenceOutOfOrder"/> if the sequence is ordered and would descend.
    /// </summary>
    public static void AppendElements<TRow, T>(
        this WriteTransaction transaction, Table<TRow> table, RowKey key, string column, params ReadOnlySpan<T> elements)
        where TRow : class
        where T : unmanaged
    {
        ArgumentNullException.ThrowIfNull(transaction);
        SequenceAccess.Append(
            transaction, transaction.HandleOf(table), key, column, SequenceCodecs.For<T>(), SequenceCodec<T>.ToRaw(elements));
    }

    /// <inheritdoc cref="AppendElements{TRow, T}(WriteTransaction, Table{TRow}, RowKey, string, ReadOnlySpan{T})"/>
    public static void AppendElements<TRow, T>(
        this WriteTransaction transaction,
        Table<TRow> table,
        RowKey key,
        Expression<Func<TRow, Sequence<T>?>> column,
        params ReadOnlySpan<T> elements)
        where TRow : class
        where T : unmanaged => transaction.AppendElements(table, key, NameOf(table, column), elements);

    /// <summary>The same, for a key that is a typed id.</summary>
    [OverloadResolutionPriority(-1)]
    public static void AppendElements<TRow, TKey, T>(
        this WriteTransaction transaction,
        Table<TRow> table,
        TKey key,
        Expression<Func<TRow, Sequence<T>?>> column,
        params ReadOnlySpan<T> elements)
        where TRow : class
        where T : unmanaged => transaction.AppendElements(table, RowKey.Of(key), column, elements);

    /// <summary>Adds elements to the end of a row's sequence, as a transaction by itself.</summary>
    /// <returns>The commit's version.</returns>
    public static Task<long> AppendElementsAsync<TRow, T>(
        this Table<TRow> table,
        RowKey key,
        string column,
        ReadOnlySpan<T> elements,
        CancellationToken cancellationToken = default)
        where TRow : class
        where T : unmanaged
    {
        ArgumentNullException.ThrowIfNull(table);
        var copy = elements.ToArray();
        return WriteTransaction.RunBlindAsync(
            table.Handle.Requester, tx => tx.AppendElements<TRow, T>(table, key, column, copy), cancellationToken);
    }

    /// <inheritdoc cref="AppendElementsAsync{TRow, T}(Table{TRow}, RowKey, string, ReadOnlySpan{T}, CancellationToken)"/>
    public static Task<long> AppendElementsAsync<TRow, T>(
        this Table<TRow> table,
        RowKey key,
        Expression<Func<TRow, Sequence<T>?>> column,
        ReadOnlySpan<T> elements,
        CancellationToken cancellationToken = default)
        where TRow : class
        where T : unmanaged => table.AppendElementsAsync(key, NameOf(table, column), elements, cancellationToken);

    /// <summary>The same, for a key that is a typed id.</summary>
    [OverloadResolutionPriority(-1)]
    public static Task<long> AppendElementsAsync<TRow, TKey, T>(
        this Table<TRow> table,
        TKey key,
        Expression<Func<TRow, Sequence<T>?>> column,
        ReadOnlySpan<T> elements,
        CancellationToken cancellationToken = default)
        where TRow : class
        where T : unmanaged => table.AppendElementsAsync(RowKey.Of(key), column, elements, cancellationToken);

    /// <summary>
    /// A row's whole sequence, with what the transaction has appended so far, or null if there is no such row. This reads the
    /// row, and none of the elements.
    /// </summary>
    public static async ValueTask<SequenceSlice<T>?> GetSequenceAsync<TRow, T>(
        this ReadTransaction transaction,
        Table<TRow> table,
        RowKey key,
        string column,
        CancellationToken cancellationToken = default)
        where TRow : class
        where T : unmanaged
    {
        ArgumentNullException.ThrowIfNull(transaction);
        var raw = await SequenceAccess.OpenAsync(
            transaction, transaction.HandleOf(table), key, column, SequenceCodecs.For<T>(), cancellationToken)
            .ConfigureAwait(false);
        return raw is null ? null : new(raw);
    }

    /// <inheritdoc cref="GetSequenceAsync{TRow, T}(ReadTransaction, Table{TRow}, RowKey, string, CancellationToken)"/>
    public static ValueTask<SequenceSlice<T>?> GetSequenceAsync<TRow, T>(
        this ReadTransaction transaction,
        Table<TRow> table,
        RowKey key,
        Expression<Func<TRow, Sequence<T>?>> column,
        CancellationToken cancellationToken = default)
        where TRow : class
        where T : unmanaged => transaction.GetSequenceAsync<TRow, T>(table, key, NameOf(table, column), cancellationToken);

    /// <summary>The same, for a key that is a typed id.</summary>
    [OverloadResolutionPriority(-1)]
    public static ValueTask<SequenceSlice<T>?> GetSequenceAsync<TRow, TKey, T>(
        this ReadTransaction transaction,
        Table<TRow> table,
        TKey key,
        Expression<Func<TRow, Sequence<T>?>> column,
        CancellationToken cancellationToken = default)
        where TRow : class
        where T : unmanaged => transaction.GetSequenceAsync(table, RowKey.Of(key), column, cancellationToken);

    /// <summary>A row's whole sequence in a snapshot of its own, or null if there is no such row.</summary>
    public static async ValueTask<SequenceSlice<T>?> GetSequenceAsync<TRow, T>(
        this Table<TRow> table, RowKey key, string column, CancellationToken cancellationToken = default)
        where TRow : class
        where T : unmanaged
    {
        ArgumentNullException.ThrowIfNull(table);
        var raw = await SequenceAccess.OpenAsync(
            table, key, column, SequenceCodecs.For<T>(), cancellationToken).ConfigureAwait(false);
        return raw is null ? null : new(raw);
    }

    /// <inheritdoc cref="GetSequenceAsync{TRow, T}(Table{TRow}, RowKey, string, CancellationToken)"/>
    public static ValueTask<SequenceSlice<T>?> GetSequenceAsync<TRow, T>(
        this Table<TRow> table,
        RowKey key,
        Expression<Func<TRow, Sequence<T>?>> column,
        CancellationToken cancellationToken = default)
        where TRow : class
        where T : unmanaged => table.GetSequenceAsync<TRow, T>(key, NameOf(table, column), cancellationToken);

    /// <summary>The same, for a key that is a typed id.</summary>
    [OverloadResolutionPriority(-1)]
    public static ValueTask<SequenceSlice<T>?> GetSequenceAsync<TRow, TKey, T>(
        this Table<TRow> table,
        TKey key,
        Expression<Func<TRow, Sequence<T>?>> column,
        CancellationToken cancellationToken = default)
        where TRow : class
        where T : unmanaged => table.GetSequenceAsync(RowKey.Of(key), column, cancellationToken);

    /// <summary>The exact sum of integers, which cannot overflow. An empty slice sums to 0.</summary>
    public static ValueTask<Int128> SumAsync<T>(this SequenceSlice<T> slice, CancellationToken cancellationToken = default)
        where T : unmanaged, IBinaryInteger<T> => SumAsync<T, Int128>(slice, cancellationToken);

    /// <summary>The sum of floats, added as doubles: NaN if any is NaN. An empty slice sums to 0.</summary>
    public static ValueTask<double> SumAsync(this SequenceSlice<double> slice, CancellationToken cancellationToken = default) =>
        SumAsync<double, double>(slice, cancellationToken);

    /// <inheritdoc cref="SumAsync(SequenceSlice{double}, CancellationToken)"/>
    public static ValueTask<double> SumAsync(this SequenceSlice<float> slice, CancellationToken cancellationToken = default) =>
        SumAsync<float, double>(slice, cancellationToken);

    private static async ValueTask<TSum> SumAsync<T, TSum>(SequenceSlice<T> slice, CancellationToken token)
        where T : unmanaged
    {
        ArgumentNullException.ThrowIfNull(slice);
        return (TSum)slice.Raw.Elements.SumOf(await slice.Raw.TotalAsync(token).ConfigureAwait(false));
    }

    private static string NameOf<TRow>(Table<TRow> table, LambdaExpression column)
        where TRow : class => column?.Body is MemberExpression { Expression: ParameterExpression } property
        ? RecordShape.Of<TRow>().ColumnName(property.Member.Name, table.Handle.Description)
        : throw new ArgumentException("Name a property of the row, as in quote => quote.Price.", nameof(column));
}
