namespace ClusterDb.Storage.Applying.Prepared;

/// <summary>
/// Prepares, commits and rolls back. Preparing does all of a commit's judging and stores the resolved body, which rests
/// on no version, so the horizon means nothing to it. How it ended is remembered under its name as an outcome is.
/// </summary>
internal sealed class PreparedApplier(Entry entry, RowWriter rows, Transactions transactions, OutcomeLedger outcomes)
{
    private const int MaxCount = 1000;
    private const long MaxBytesEach = 16 * 1024 * 1024;
    private const long MaxBytes = 64 * 1024 * 1024;

    private static readonly Refusal TooLarge = new(
        ErrorCode.TransactionTooLarge, "A prepared transaction takes 16 MiB at most, with the rows that it replaces.");

    private static readonly Refusal NoRoom = new(
        ErrorCode.TooManyPrepared, "At most 1,000 transactions, of 64 MiB together, are prepared at a time. Resolve some first.");

    /// <summary>Takes the name off the front of a body, which for a prepare leaves the body of a commit.</summary>
    public static string TakeName(ref Body body) => Body.TakeLead(ref body, static (ref bytes) =>
    {
        var reader = new ByteReader(bytes.Span);
        var name = NameKey.Prepared.Read(ref reader);
        bytes = bytes[^reader.Rest.Length..];
        return name;
    });

    public Refusal? Apply(CommandHeader header, Body body)
    {
        string name;
        try
        {
            name = TakeName(ref body);
            if (header.Kind != CommandKind.Prepare)
            {
                new ByteReader(body.Memory.Span).ExpectEnd();
            }
        }
        catch (MalformedDataException error)
        {
            return Refusal.Invalid(error.Message);
        }

        var commits = header.Kind == CommandKind.CommitPrepared;
        return header.Kind == CommandKind.Prepare ? Prepare(header, name, body)
            : entry.Locks.Find(name) is { } locks ? End(locks, commits)
            : Repeat(name, commits);
    }

    private static CommitId IdOf(string name) => CommitId.Named("prepared", name);

    private Refusal? Prepare(in CommandHeader header, string name, Body body)
    {
        // Were a name free again at once, a repeated commit could end the wrong transaction.
        if (entry.Locks.Find(name) is not null || outcomes.Recall(IdOf(name)) is not null)
        {
            return new Refusal(ErrorCode.PreparedExists, $"The name '{name}' is in use, or was within the history that is kept.");
        }

        SortedSet<string> tables = new(StringComparer.Ordinal);
        long replacedBytes = 0;
        if ((transactions.Judge(header, body, out var plan) ?? Survey(plan.Body, tables, ref replacedBytes)) is { } refusal)
        {
            return refusal;
        }

        replacedBytes += plan.Derived.Sum(feature => feature.RewrittenBytes);
        if (LockSet.Store(plan, replacedBytes, MaxBytesEach) is not { } stored)
        {
            return TooLarge;
        }

        var locks = new LockSet(name, stored.Span);
        var isFull = entry.Locks.Count == MaxCount || entry.Locks.Bytes + locks.Bytes > MaxBytes;
        return entry.Locks.CheckReads(locks) ?? (isFull ? NoRoom : Keep(locks, stored, plan.Body, tables));
    }

    /// <summary>
    /// Notes the tables used. One that is written must have all its indexes ready: a build could later find the row that
    /// has a unique value which this transaction means to take.
    /// </summary>
    private Refusal? Survey(Body body, SortedSet<string> tables, ref long replacedBytes)
    {
        TableDescription? table = null;
        for (var operation = body.Read(); operation.MoveNext();)
        {
            if (operation.Kind == OperationKind.UseTable)
            {
                table = entry.Catalog.Resolve(operation.Table, entry.State.Version);
                if ((table ?? entry.Catalog.TableOfIndex(operation.Table)) is { } used)
                {
                    tables.Add(used.Name);
                }
            }
            else if (operation.Kind is OperationKind.Put or OperationKind.Delete)
            {
                replacedBytes += rows.Find(table!.Id, operation.Key).Bytes;
                if (Array.Find(table.AllIndexes, index => !index.IsReady) is { } building)
                {
                    return new Refusal(
                        ErrorCode.IndexNotReady,
                        $"Writes to table '{table.Name}' cannot be prepared until index '{building.Name}' is built.");
                }
            }
        }

        return null;
    }

    private Refusal? Keep(LockSet locks, ReadOnlyMemory<byte> stored, Body body, SortedSet<string> tables)
    {
        var key = NameKey.Prepared.Encode(locks.Name);
        rows.Put(SystemTables.Prepared.Id, key, PreparedTransaction.Encode(entry.UtcTicks, locks.Bytes, tables));
        rows.Put(SystemTables.PreparedBodies.Id, key, stored);
        entry.Locks.Add(locks);
        entry.Weight += locks.Bytes;

        // The caller learns its record numbers now, so even a rollback must not free them.
        for (var operation = body.Read(); operation.MoveNext();)
        {
            RecordMarks.Take(rows, operation);
        }

        return null;
    }

    private Refusal? End(LockSet locks, bool commits)
    {
        var key = NameKey.Prepared.Encode(locks.Name);
        if (commits)
        {
            transactions.WritePrepared(LockSet.BodyOf(rows.Read(SystemTables.PreparedBodies.Id, key)!.Value));
        }

        rows.Delete(SystemTables.Prepared.Id, key);
        rows.Delete(SystemTables.PreparedBodies.Id, key);
        entry.Locks.Remove(locks);
        entry.Weight += locks.Bytes;
        Remember(locks.Name, commits ? ErrorCode.PreparedCommitted : ErrorCode.PreparedRolledBack);
        return null;
    }

    private Refusal? Repeat(string name, bool commits)
    {
        switch (outcomes.Recall(IdOf(name)))
        {
            case { Error: ErrorCode.PreparedCommitted } earlier when !commits:
                return new Refusal(earlier.Error, $"Transaction '{name}' was committed at version {earlier.Version}.");
            case { Error: ErrorCode.PreparedRolledBack } earlier when commits:
                return new Refusal(earlier.Error, $"Transaction '{name}' was rolled back.");
            case { Error: ErrorCode.PreparedCommitted or ErrorCode.PreparedRolledBack } earlier:
                entry.Receipt = new Receipt(earlier.Version, []);
                return null;

            // A prepare that its sender gave up on may still be on its way, and must not be left behind.
            case null when !commits:
                Remember(name, ErrorCode.PreparedNotFound);
                break;
        }

        return new Refusal(
            ErrorCode.PreparedNotFound,
            $"No transaction is prepared as '{name}', and none ended within the history that is kept.");
    }

    private void Remember(string name, ErrorCode how) =>
        outcomes.Keep(IdOf(name), Wire.Encode(new Outcome(entry.State.Version, how)));
}
