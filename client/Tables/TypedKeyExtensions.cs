using System.Numerics;

namespace ClusterDb;

// The overloads extend different types, so no call can be ambiguous.
#pragma warning disable RS0026

/// <summary>
/// The calls that take a <see cref="RowKey"/>, for a key of your own type: a typed id, or a type with a converter. C# allows no
/// implicit conversion from those, and chooses these methods only when there is none.
/// </summary>
public static class TypedKeyExtensions
{
    /// <inheritdoc cref="Table{T}.GetAsync"/>
    public static ValueTask<T?> GetAsync<T, TKey>(this Table<T> table, TKey key, CancellationToken cancellationToken = default)
        where T : class => table.GetAsync(RowKey.Of(key), cancellationToken);

    /// <inheritdoc cref="Table{T}.GetVersionedAsync"/>
    public static ValueTask<Versioned<T>?> GetVersionedAsync<T, TKey>(
        this Table<T> table, TKey key, CancellationToken cancellationToken = default)
        where T : class => table.GetVersionedAsync(RowKey.Of(key), cancellationToken);

    /// <inheritdoc cref="Table{T}.GetManyAsync"/>
    public static Task<IReadOnlyList<T?>> GetManyAsync<T, TKey>(
        this Table<T> table, IEnumerable<TKey> keys, CancellationToken cancellationToken = default)
        where T : class => table.GetManyAsync(keys.Select(RowKey.Of), cancellationToken);

    /// <inheritdoc cref="Table{T}.DeleteAsync"/>
    public static ValueTask<long> DeleteAsync<T, TKey>(
        this Table<T> table, TKey key, CancellationToken cancellationToken = default)
        where T : class => table.DeleteAsync(RowKey.Of(key), cancellationToken);

    /// <inheritdoc cref="Table{T}.IncrementAsync"/>
    public static Task<long> IncrementAsync<T, TKey, TNumber>(
        this Table<T> table, TKey key, string column, TNumber amount, CancellationToken cancellationToken = default)
        where T : class
        where TNumber : INumber<TNumber> => table.IncrementAsync(RowKey.Of(key), column, amount, cancellationToken);

    /// <inheritdoc cref="Table{T}.UpdateAsync"/>
    public static Task<bool> UpdateAsync<T, TKey>(
        this Table<T> table, TKey key, Action<UpdateSetters<T>> setters, CancellationToken cancellationToken = default)
        where T : class => table.UpdateAsync(RowKey.Of(key), setters, cancellationToken);

    /// <inheritdoc cref="Table{T}.CompareAndUpdateAsync"/>
    public static Task<long> CompareAndUpdateAsync<T, TKey>(
        this Table<T> table, TKey key, long version, Action<UpdateSetters<T>> setters,
        CancellationToken cancellationToken = default)
        where T : class => table.CompareAndUpdateAsync(RowKey.Of(key), version, setters, cancellationToken);

    /// <inheritdoc cref="ReadTransaction.GetAsync"/>
    public static ValueTask<T?> GetAsync<T, TKey>(
        this ReadTransaction transaction, Table<T> table, TKey key, CancellationToken cancellationToken = default)
        where T : class => transaction.GetAsync(table, RowKey.Of(key), cancellationToken);

    /// <inheritdoc cref="ReadTransaction.GetVersionedAsync"/>
    public static ValueTask<Versioned<T>?> GetVersionedAsync<T, TKey>(
        this ReadTransaction transaction, Table<T> table, TKey key, CancellationToken cancellationToken = default)
        where T : class => transaction.GetVersionedAsync(table, RowKey.Of(key), cancellationToken);

    /// <inheritdoc cref="ReadTransaction.GetManyAsync"/>
    public static Task<IReadOnlyList<T?>> GetManyAsync<T, TKey>(
        this ReadTransaction transaction, Table<T> table, IEnumerable<TKey> keys, CancellationToken cancellationToken = default)
        where T : class => transaction.GetManyAsync(table, keys.Select(RowKey.Of), cancellationToken);

    /// <inheritdoc cref="WriteTransaction.ReserveAsync"/>
    public static ValueTask<T?> ReserveAsync<T, TKey>(
        this WriteTransaction transaction, Table<T> table, TKey key, CancellationToken cancellationToken = default)
        where T : class => transaction.ReserveAsync(table, RowKey.Of(key), cancellationToken);

    /// <inheritdoc cref="WriteTransaction.Delete"/>
    public static void Delete<T, TKey>(this WriteTransaction transaction, Table<T> table, TKey key)
        where T : class => transaction.Delete(table, RowKey.Of(key));

    /// <inheritdoc cref="WriteTransaction.UpdateAsync"/>
    public static Task<bool> UpdateAsync<T, TKey>(
        this WriteTransaction transaction, Table<T> table, TKey key, Action<UpdateSetters<T>> setters,
        CancellationToken cancellationToken = default)
        where T : class => transaction.UpdateAsync(table, RowKey.Of(key), setters, cancellationToken);

    /// <inheritdoc cref="WriteTransaction.Update"/>
    public static void Update<T, TKey>(
        this WriteTransaction transaction, Table<T> table, TKey key, Action<UpdateSetters<T>> setters)
        where T : class => transaction.Update(table, RowKey.Of(key), setters);

    /// <inheritdoc cref="WriteTransaction.RequireVersion"/>
    public static void RequireVersion<T, TKey>(this WriteTransaction transaction, Table<T> table, TKey key, long version)
        where T : class => transaction.RequireVersion(table, RowKey.Of(key), version);

    /// <inheritdoc cref="WriteTransaction.Increment"/>
    public static void Increment<T, TKey, TNumber>(
        this WriteTransaction transaction, Table<T> table, TKey key, string column, TNumber amount)
        where T : class
        where TNumber : INumber<TNumber> => transaction.Increment(table, RowKey.Of(key), column, amount);

    /// <inheritdoc cref="WriteTransaction.AppendTo{T}(Table{T}, RowKey, string, string)"/>
    public static void AppendTo<T, TKey>(
        this WriteTransaction transaction, Table<T> table, TKey key, string column, string suffix)
        where T : class => transaction.AppendTo(table, RowKey.Of(key), column, suffix);

    /// <inheritdoc cref="WriteTransaction.AppendTo{T}(Table{T}, RowKey, string, ReadOnlyMemory{byte})"/>
    public static void AppendTo<T, TKey>(
        this WriteTransaction transaction, Table<T> table, TKey key, string column, ReadOnlyMemory<byte> suffix)
        where T : class => transaction.AppendTo(table, RowKey.Of(key), column, suffix);

    /// <inheritdoc cref="Cursor{T}.SearchAsync"/>
    public static ValueTask<bool> SearchAsync<T, TKey>(
        this Cursor<T> cursor, TKey key, CancellationToken cancellationToken = default)
        where T : class => cursor.SearchAsync(RowKey.Of(key), cancellationToken);

    /// <inheritdoc cref="Cursor{T}.SearchNearAsync"/>
    public static ValueTask<int?> SearchNearAsync<T, TKey>(
        this Cursor<T> cursor, TKey key, CancellationToken cancellationToken = default)
        where T : class => cursor.SearchNearAsync(RowKey.Of(key), cancellationToken);

    /// <inheritdoc cref="Cursor{T}.DeleteAsync(RowKey, CancellationToken)"/>
    public static ValueTask DeleteAsync<T, TKey>(this Cursor<T> cursor, TKey key, CancellationToken cancellationToken = default)
        where T : class => cursor.DeleteAsync(RowKey.Of(key), cancellationToken);
}
