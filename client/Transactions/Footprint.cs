namespace ClusterDb.Client.Transactions;

/// <summary>
/// All that a transaction has read and written. A read is recorded before its result is handed out, and recording
/// fails once the footprint is sealed, so a commit never rests on a read that it does not name.
/// </summary>
internal sealed class Footprint(DataLimits limits, Isolation isolation)
{
    private readonly List<TableFootprint> _tables = [];
    private List<Requirement>? _requirements;
    private long _bytes;
    private bool _sealed;

    /// <summary>Guards this and its tables.</summary>
    public Lock Gate { get; } = new();

    public DataLimits Limits => limits;

    public Isolation Isolation => isolation;

    /// <summary>The handles that were used, to refresh if one turns out to be out of date.</summary>
    public List<TableHandle> Handles { get; } = [];

    public IReadOnlyList<TableFootprint> Tables => _tables;

    /// <summary>About the size of the commit.</summary>
    public long Bytes => _bytes;

    /// <summary>Enough that a <see cref="CommitBuilder"/> seldom has to grow.</summary>
    public int Capacity => (int)(_bytes + (_bytes / 8)) + 64;

    public bool AwaitsNumbers => _tables.Exists(table => table.AwaitsNumbers);

    public bool HasRequirements => _requirements is not null;

    public bool HasMerges => _tables.Exists(static table => table.HasMerges);

    /// <summary>A table whose postponed writes must be made before the commit, or null.</summary>
    public TableFootprint? WithPostponedWrites => _tables.Find(static table => table.HasPostponedWrites);

    public static InvalidOperationException Ended() => new("The transaction has ended: it was committed or disposed.");

    public TableFootprint Of(TableHandle handle, TableDescription description)
    {
        lock (Gate)
        {
            Grow(0);
            var isNew = !Handles.Contains(handle);
            if (isNew)
            {
                Handles.Add(handle);
            }

            foreach (var table in _tables)
            {
                if (table.Description.Ref == description.Ref)
                {
                    return table;
                }
            }

            // What was read and written so far is of another definition, and would not show through this one.
            _tables.Add(isNew && !UpdateOlderHandles(handle) ? new(this, description) : throw TableHandle.Changed());
            return _tables[^1];
        }
    }

    /// <summary>Makes room for a change, or throws and changes nothing. The caller holds <see cref="Gate"/>.</summary>
    public void Grow(long bytes)
    {
        if (_sealed)
        {
            throw Ended();
        }

        limits.CheckTransaction(_bytes + bytes);
        _bytes += bytes;
    }

    public void Add(Requirement requirement)
    {
        lock (Gate)
        {
            Grow(0);
            (_requirements ??= []).Add(requirement);
        }
    }

    public void AddRequirementsTo(CommitBuilder commit) => _requirements?.ForEach(requirement => requirement.AddTo(commit));

    public void NoteCommitted() => _requirements?.ForEach(static requirement => requirement.Committed?.Invoke());

    /// <summary>What reads of a table must settle first; null if there is nothing.</summary>
    public TableFootprint? Unsettled(TableDescription description)
    {
        lock (Gate)
        {
            foreach (var table in _tables)
            {
                if (table.HasDeferred && table.Description.Ref == description.Ref)
                {
                    return table;
                }
            }

            return null;
        }
    }

    /// <summary>See <see cref="TableFootprint.UpdatedRows"/>.</summary>
    public uint[] UpdatedRows()
    {
        lock (Gate)
        {
            return [.. _tables.SelectMany(table => table.UpdatedRows)];
        }
    }

    /// <summary>Hands out the record numbers of the commit's outcome.</summary>
    public void Number(long[] firstNumbers)
    {
        foreach (var (table, first) in _tables.FindAll(table => table.AwaitsNumbers).Zip(firstNumbers))
        {
            table.Deferred.Appends.Committed(first);
        }
    }

    /// <summary>
    /// Ends recording, and returns the commit, or null if nothing was written, and the version that it rests on.
    /// </summary>
    public CommitBuilder? Seal(ReadVersion snapshot, byte[]? prepareAs, out long? readVersion)
    {
        lock (Gate)
        {
            Grow(0);
            _tables.ForEach(static table => table.FlushElements());
            _sealed = true;
        }

        // At every level, so that a reservation made since then stops it.
        readVersion = snapshot.Version;
        if (prepareAs is null && !HasRequirements && !_tables.Exists(table => table.HasWrites))
        {
            return null;
        }

        var commit = new CommitBuilder(limits, Capacity) { HasRead = readVersion is not null };
        if (prepareAs is not null)
        {
            commit.Prepare(prepareAs);
        }

        // A lost lock or job is final, so it is told before a conflict, after which the work would run again in vain.
        AddRequirementsTo(commit);

        // Reads go first: a transaction that saw a key free and lost the race for it has a conflict, not a duplicate.
        if (isolation == Isolation.Serializable)
        {
            _tables.ForEach(table => table.AddReadsTo(commit));
        }
        else if (isolation == Isolation.Snapshot && readVersion is not null)
        {
            _tables.ForEach(table => table.AddClaimsTo(commit));
        }

        _tables.ForEach(table => table.AddWritesTo(commit));
        return commit;
    }

    /// <summary>
    /// Two classes may use one table, and only one of their handles may have seen it change. Returns whether that was so.
    /// </summary>
    private bool UpdateOlderHandles(TableHandle added)
    {
        var updated = false;
        foreach (var other in Handles)
        {
            updated |= other.TryFollow(added.Description) || added.TryFollow(other.Description);
        }

        return updated;
    }
}

/// <summary>A part of a commit that is no read or write of rows. It is sent even if nothing is written.</summary>
/// <param name="AddTo">Encodes it.</param>
/// <param name="Committed">Is told if the transaction has committed.</param>
internal readonly record struct Requirement(Action<CommitBuilder> AddTo, Action? Committed = null);
