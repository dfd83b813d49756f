namespace ClusterDb.Storage.Applying;

/// <summary>
/// Removes the values of dropped columns from stored rows, in bounded steps, once the horizon has passed the drop. No reader can
/// see those values by then, so a row keeps its version, and history, watches and transactions notice nothing.
/// </summary>
internal static class ColumnPurge
{
    private const int MaxScannedBytes = 2 * 1024 * 1024;
    private const int MaxScannedRows = 8192;
    private const int MaxRows = 1024;

    // Leaves room in a command for one more of the longest keys, and for the key to go on from.
    private const int MaxKeyBytes = Command.PartBytes - (3 * DataLimits.KeyBytesCeiling);

    /// <summary>The next step of a table that has one.</summary>
    public static ReadOnlyMemory<byte>? Plan(Engine engine)
    {
        var (catalog, horizon) = (engine.Catalog, engine.Horizon);
        foreach (var id in IsHeldUp(engine.Applier.Pins) ? [] : catalog.WithDroppedColumns)
        {
            if (catalog.Find(id, horizon) is { DroppedColumns: > 0 } table && Unpurged(engine, table) is { } from)
            {
                return Plan(engine.Db, table, from);
            }
        }

        return null;
    }

    /// <summary>The body is the table's id, its <see cref="Progress"/> afterwards, and the keys of the rows to rewrite.</summary>
    public static Refusal? Apply(Entry entry, RowWriter rows, Pins pins, ReadOnlyMemory<byte> body)
    {
        int id;
        byte[] progress;
        List<byte[]> keys = [];
        try
        {
            var reader = new ByteReader(body.Span);
            id = reader.ReadCount();
            progress = Progress.Read(reader.ReadSized()).ToArray();
            while (!reader.AtEnd)
            {
                keys.Add(reader.ReadSized().ToArray());
            }
        }
        catch (MalformedDataException error)
        {
            return Refusal.Invalid(error.Message);
        }

        if (IsHeldUp(pins) || entry.Catalog.FindLive(id) is null || entry.Catalog.Find(id, entry.State.Horizon) is not { } table
            || table.DroppedColumns != Progress.Read(progress).DroppedColumns)
        {
            return Refusal.Invalid("The table's rows cannot be purged now.");
        }

        entry.State.Version++;
        rows.Put(SystemTables.PurgeProgress.Id, SystemTables.KeyOf(id), progress);
        keys.ForEach(key => Purge(rows, table, key));
        if (Progress.Read(progress).Next is [])
        {
            entry.ToCompact.Add(id);
        }

        return null;
    }

    /// <summary>For a prepared transaction, whose rows may have been worked out before the cluster version rose.</summary>
    public static void PurgeWritten(Entry entry, RowWriter rows, Body body)
    {
        for (var operation = body.Read(); entry.ClusterHasVersion(2) && operation.MoveNext();)
        {
            if (operation.Kind == OperationKind.Put && entry.Catalog.WithDroppedColumns.Contains(operation.Table.Id))
            {
                Purge(rows, entry.Catalog.FindLive(operation.Table.Id)!.Table, operation.Key);
            }
        }
    }

    /// <summary>
    /// Told of each write of <see cref="Progress"/> that is cleaned. Once the last has been, the rows that were replaced
    /// before it have left history too, and one more compaction takes them out of the files.
    /// </summary>
    public static void NoteCleaned(Entry entry, RowWriter rows, ReadOnlySpan<byte> key, long version)
    {
        if (rows.Find(SystemTables.PurgeProgress.Id, key).Version == version
            && rows.Read(SystemTables.PurgeProgress.Id, key) is { } progress && Progress.Read(progress.Span).Next is [])
        {
            entry.ToCompact.Add(StoreKeys.TableOf(key));
        }
    }

    private static void Purge(RowWriter rows, TableDescription table, ReadOnlySpan<byte> key)
    {
        if (rows.Read(table.Id, key) is { } value && table.WithoutDroppedColumns(value) is var kept && kept.Length < value.Length)
        {
            rows.Rewrite(table.Id, key, kept);
        }
    }

    // A verification pins a version and hashes its rows as they are stored, so they must not change under it.
    private static bool IsHeldUp(Pins pins) => pins.OfKind(CommandKind.Pin).Any();

    /// <summary>The key to go on from, or null if the table is done.</summary>
    private static byte[]? Unpurged(Engine engine, TableDescription table)
    {
        byte[] key = [.. StoreKeys.Table(SystemTables.PurgeProgress.Id), .. SystemTables.KeyOf(table.Id)];
        using var stored = engine.Db.Get(Family.Rows, key);
        var progress = stored.Exists ? Progress.Read(new RowRecord(stored.Span).Value) : default;
        return progress.DroppedColumns != table.DroppedColumns ? [] : progress.Next is [] ? null : progress.Next;
    }

    private static ReadOnlyMemory<byte> Plan(RocksDatabase db, TableDescription table, byte[] from)
    {
        var (keys, range) = (new ByteWriter(), StoreKeys.Rows(table.Id, from, []));
        byte[] next = [];
        using var cursor = db.WalkRows(range);
        for (int scanned = 0, bytes = 0, found = 0; cursor.MoveNext(); scanned++, bytes += cursor.Value.Length)
        {
            var key = cursor.Key[StoreKeys.TableBytes..];
            if (scanned == MaxScannedRows || bytes >= MaxScannedBytes || found == MaxRows || keys.Length >= MaxKeyBytes)
            {
                next = key.ToArray();
                break;
            }

            var value = new RowRecord(cursor.Value).Value.ToArray();
            if (table.WithoutDroppedColumns(value).Length < value.Length)
            {
                keys.WriteSized(key);
                found++;
            }
        }

        var body = new ByteWriter();
        body.WriteNumber(table.Id);
        body.WriteSized(new Progress(table.DroppedColumns, next).ToArray());
        body.WriteRaw(keys.Span);
        return Command.Encode(new(CommandKind.PurgeColumns, default, 0), body.Span);
    }

    /// <summary>The rows before <paramref name="Next"/> hold none of that many dropped columns. Empty means all rows.</summary>
    private readonly record struct Progress(int DroppedColumns, byte[] Next)
    {
        public static Progress Read(ReadOnlySpan<byte> bytes)
        {
            var reader = new ByteReader(bytes);
            return new(reader.ReadCount(), reader.Rest.ToArray());
        }

        public byte[] ToArray()
        {
            var bytes = new ByteWriter();
            bytes.WriteNumber(DroppedColumns);
            bytes.WriteRaw(Next);
            return bytes.ToArray();
        }
    }
}
