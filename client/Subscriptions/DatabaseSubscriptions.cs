namespace ClusterDb;

// The overloads differ in a parameter that is not optional, so no call can be ambiguous.
#pragma warning disable RS0026

/// <summary>Named, stored positions in the changes of some tables or of the whole database.</summary>
public static class DatabaseSubscriptions
{
    /// <summary>
    /// Every transaction that has changed the tables since the last one that was acknowledged, in order, and then each new one.
    /// It first creates the subscription, from now on, if there is none. It waits through any outage.
    /// </summary>
    /// <exception cref="ClusterDbException">
    /// <see cref="ErrorCode.SubscriptionExists"/> if it follows other tables, <see cref="ErrorCode.SubscriptionLapsed"/>, or
    /// <see cref="ErrorCode.SubscriptionNotFound"/> once it is dropped.
    /// </exception>
    public static IAsyncEnumerable<ChangeBatch> SubscribeAsync(
        this Database database, string name, IEnumerable<ITable> tables, CancellationToken cancellationToken = default) =>
        Open(database, name, NamesOf(tables)).ReadAsync(cancellationToken);

    /// <summary>The same for every table, including those that are created later.</summary>
    public static IAsyncEnumerable<ChangeBatch> SubscribeAsync(
        this Database database, string name, CancellationToken cancellationToken = default) =>
        Open(database, name, []).ReadAsync(cancellationToken);

    /// <summary>Creates a subscription unless it exists, so that changes are kept for a subscriber that starts later.</summary>
    /// <returns>Its position: the version after which it delivers. The tables can be read as of that.</returns>
    public static Task<long> CreateSubscriptionAsync(
        this Database database, string name, IEnumerable<ITable> tables, CancellationToken cancellationToken = default) =>
        Open(database, name, NamesOf(tables)).CreateAsync(cancellationToken);

    /// <summary>The same for every table, including those that are created later.</summary>
    public static Task<long> CreateSubscriptionAsync(
        this Database database, string name, CancellationToken cancellationToken = default) =>
        Open(database, name, []).CreateAsync(cancellationToken);

    /// <summary>Every subscription, in the order of their names.</summary>
    public static Task<IReadOnlyList<SubscriptionInfo>> ListSubscriptionsAsync(
        this Database database, CancellationToken cancellationToken = default) => database.ListSystemRowsAsync(
        SystemTables.Subscriptions,
        row => new SubscriptionInfo(NameKey.Subscription.Read(row.Key.Span), Wire.Decode<SubscriptionState>(row.Value)),
        cancellationToken);

    /// <summary>Removes a subscription, and lets the history that it kept be cleaned up.</summary>
    /// <exception cref="ClusterDbException"><see cref="ErrorCode.SubscriptionNotFound"/>.</exception>
    public static Task DropSubscriptionAsync(this Database database, string name, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(database);
        NameKey.Subscription.Encode(name);
        var command = new SubscriptionCommand(SubscriptionAction.Drop, name);
        return DefinitionCommits.CommitAsync(database.Requester, command.Build, database.Requester.Start(cancellationToken));
    }

    private static Subscriber Open(Database database, string name, string[] tables)
    {
        ArgumentNullException.ThrowIfNull(database);
        return new(database.Requester, name, tables);
    }

    private static string[] NamesOf(IEnumerable<ITable> tables) =>
        tables.Select(table => table.Name).Distinct().Order(StringComparer.Ordinal).ToArray()
            is { Length: > 0 and <= SubscriptionState.MaxTables } names
            ? names
            : throw new ArgumentException(
                $"Name from 1 to {SubscriptionState.MaxTables} tables, or leave them out for all.", nameof(tables));
}

/// <summary>A subscription as the database holds it.</summary>
public sealed class SubscriptionInfo
{
    internal SubscriptionInfo(string name, SubscriptionState state) =>
        (Name, Tables, Position, IsLapsed) = (name, state.Tables, state.Position, state.IsLapsed);

    /// <summary>Its name.</summary>
    public string Name { get; }

    /// <summary>The names of its tables. There are none if it follows the whole database.</summary>
    public IReadOnlyList<string> Tables { get; }

    /// <summary>Every change up to this version has been acknowledged.</summary>
    public long Position { get; }

    /// <summary>Whether it held back too much history, and has been made to let go. It can then only be dropped.</summary>
    public bool IsLapsed { get; }
}
