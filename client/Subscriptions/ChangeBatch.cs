namespace ClusterDb;

/// <summary>One or more whole transactions of a subscription, in the order of their commits.</summary>
public sealed class ChangeBatch
{
    private readonly Requester _requester;
    private readonly List<StoredChange> _changes;

    internal ChangeBatch(Requester requester, byte[] subscription, List<StoredChange> changes, bool isPartial) =>
        (_requester, SubscriptionKey, _changes, IsPartial) = (requester, subscription, changes, isPartial);

    /// <summary>The version of its last transaction.</summary>
    public long Version => _changes[^1].Version;

    /// <summary>
    /// Whether it is only a piece of one change that is larger than a transaction may be, such as an import or a truncation. The
    /// following batches have the rest. Acknowledging does nothing until the last piece, so after a restart all come again.
    /// </summary>
    public bool IsPartial { get; }

    /// <summary>
    /// What each transaction did to each table, with untyped rows. The changes of one transaction share a version.
    /// </summary>
    public IReadOnlyList<TableChange<Row>> Changes =>
        field ??= [.. _changes.Select(each => each.Decode(RowMapper<Row>.For(each.Table)))];

    internal byte[] SubscriptionKey { get; }

    internal long FirstVersion => _changes[0].Version;

    /// <summary>What each transaction did to one table.</summary>
    public IReadOnlyList<TableChange<T>> ChangesOf<T>(Table<T> table) where T : class
    {
        ArgumentNullException.ThrowIfNull(table);
        var own = table.Handle.Mapper;
        var last = own;
        return [.. _changes.Where(change => change.Table.Name == table.Name)
            .Select(change => change.Decode(last = MapperOf(change.Table)))];

        // The class may have members that the table had not yet, and a row reads under any later definition of its table.
        RowMapper<T> MapperOf(TableDescription then) =>
            then.Id == own.Table.Id && then.SchemaVersion <= own.Table.SchemaVersion ? own
            : then.Ref == last.Table.Ref ? last
            : RowMapper<T>.For(then);
    }

    /// <summary>Stores that this batch and all before it have been handled. Repeating it is harmless.</summary>
    public async Task AcknowledgeAsync(CancellationToken cancellationToken = default)
    {
        if (IsPartial)
        {
            return;
        }

        try
        {
            var commit = new CommitBuilder(_requester.Nodes.Limits);
            commit.Acknowledge(SubscriptionKey, Version, Version);
            await Committer.CommitAsync(_requester, commit.Build, readVersion: null, _requester.Start(cancellationToken))
                .ConfigureAwait(false);
        }
        catch (ClusterDbException error) when (error.Code == ErrorCode.ConditionFailed)
        {
            // It is that far already.
        }
    }
}
