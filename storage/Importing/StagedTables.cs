namespace ClusterDb.Storage.Importing;

/// <summary>
/// Tables that an import fills out of sight and then publishes, which takes the same short time at any size. Each has a row in
/// <see cref="SystemTables.StagedTables"/> that its importer keeps rewriting. Once the horizon has passed that row, the importer
/// has been silent for as long as history is kept, and the table is dropped.
/// </summary>
internal sealed class StagedTables(Entry entry, RowWriter rows, RangeValidator ranges)
{
    // The records of deleted rows must be walked to see that a table is empty, and the apply step's work is bounded.
    private const int MaxDeletedRows = 250_000;
    private const int DeletedRowWeight = 256;

    private static readonly Refusal TooManyDeleted = new(
        ErrorCode.ImportConflict,
        "Over 250,000 rows were deleted from the table within history. Nothing was imported. Truncate the table first.");

    private static readonly Refusal Gone = new(
        ErrorCode.ImportConflict, "The import was silent for longer than history is kept, so its rows were dropped.");

    /// <summary>The table's id is the receipt's only number.</summary>
    public Refusal? Create(CreateTableCommand command)
    {
        var table = TableDescription.New(command.Name, entry.Catalog.LastId + 1, command.Schema, command.Indexes).Staged();
        if ((TableApplier.CheckOld(entry) ?? TableApplier.Replace(entry, old: null, table)) is { } refusal)
        {
            return refusal;
        }

        Renew(table.Id);
        entry.Receipt = new Receipt(entry.State.Version, [table.Id]);
        return null;
    }

    public Refusal? Check(StagedChange[] changes)
    {
        HashSet<string> published = [];
        if (changes.DistinctBy(change => change.TableId).Count() != changes.Length)
        {
            return Refusal.Invalid("A staged table is named twice.");
        }

        foreach (var change in changes.Where(change => change.Action == StagedAction.Publish))
        {
            var refusal = Find(change.TableId)?.Table is not { } table ? Gone
                : !published.Add(table.Name) ? Refusal.Invalid($"Table '{table.Name}' is published twice.")
                : entry.Locks.CheckDefinition(table) ?? CheckTarget(table, change);
            if (refusal is not null)
            {
                return refusal;
            }
        }

        return null;
    }

    /// <summary>
    /// Makes changes that <see cref="Check"/> has passed. One to a table that is no longer staged does nothing.
    /// </summary>
    public void Apply(StagedChange change)
    {
        switch (change.Action, Find(change.TableId))
        {
            case (StagedAction.Renew, not null):
                Renew(change.TableId);
                break;
            case (StagedAction.Publish, { } staged):
                Publish(staged);
                break;
            case (StagedAction.Abandon, { } staged) when entry.Locks.CheckDefinition(staged.Table) is null:
                End(staged, next: null);
                break;
        }
    }

    /// <summary>Call it when the horizon has moved. It takes a version for each table that it drops.</summary>
    public void DropAbandoned()
    {
        foreach (var id in entry.Catalog.Staged)
        {
            if (rows.Find(SystemTables.StagedTables.Id, SystemTables.KeyOf(id)).Version <= entry.State.Horizon
                && Find(id) is { } staged && entry.Locks.CheckDefinition(staged.Table) is null)
            {
                entry.State.Version++;
                End(staged, next: null);
            }
        }
    }

    private static Refusal Meanwhile(string name, string what) =>
        new(ErrorCode.ImportConflict, $"Table '{name}' was {what} during the import. Nothing was imported.");

    private CatalogEntry? Find(int id) => entry.Catalog.FindLive(id) is { Table.IsStaged: true } staged ? staged : null;

    private void Renew(int id) => rows.Put(SystemTables.StagedTables.Id, SystemTables.KeyOf(id), default);

    private Refusal? CheckTarget(TableDescription staged, StagedChange change)
    {
        var target = entry.Catalog.FindLive(staged.Name)?.Table;
        if ((target?.Id ?? 0) != change.ReplacesId)
        {
            return Meanwhile(staged.Name, change.ReplacesId == 0 ? "created" : "dropped, renamed or truncated");
        }

        if (target is null)
        {
            return null;
        }

        // Release 0.1.0 is not shown an index with terms, so its staged copy lacks that.
        if (staged.IsOfFirstVersion && target.Indexes.FirstOrDefault(index => !index.Definition.IsOfFirstVersion) is { } unknown)
        {
            return new Refusal(
                ErrorCode.ImportConflict,
                $"Index '{unknown.Name}' of table '{staged.Name}' is newer than the import or than its client's release. "
                + "Nothing was imported.");
        }

        if (!target.Schema.Equals(staged.Schema)
            || !target.Indexes.Select(index => index.Definition)
                .SequenceEqual(staged.AllIndexes.Select(index => index.Definition)))
        {
            return Meanwhile(staged.Name, "changed");
        }

        return RecordMarks.Read(rows, target.Id) != change.LastRecordNumber
            ? Meanwhile(staged.Name, "written to")
            : CheckEmpty(target) ?? entry.Locks.CheckDefinition(target);
    }

    private Refusal? CheckEmpty(TableDescription table)
    {
        var (all, deleted) = (StoreKeys.Rows(table.Id, [], []), 0);
        using var cursor = entry.Db.WalkRows(all);
        while (cursor.MoveNext())
        {
            var record = new RowRecord(cursor.Value);
            if (!record.IsDeleted)
            {
                return Meanwhile(table.Name, "written to");
            }

            // Whether older records are still there depends on how far this replica has cleaned.
            if (record.Version > entry.State.Horizon)
            {
                entry.Weight += DeletedRowWeight;
                if (++deleted > MaxDeletedRows)
                {
                    return TooManyDeleted;
                }
            }
        }

        return ranges.WrittenIn(all).Any() ? Meanwhile(table.Name, "written to") : null;
    }

    // The empty table goes as a truncated one does, so whoever has read it must run again.
    private void Publish(CatalogEntry staged)
    {
        var (table, target) = (staged.Table, entry.Catalog.FindLive(staged.Table.Name));
        if (target is not null)
        {
            RecordMarks.Raise(rows, table.Id, RecordMarks.Read(rows, target.Table.Id));
            CatalogWriter.Replace(entry, target, next: null);
        }

        End(staged, table.Published(target?.Table.SchemaVersion ?? 1));
        entry.ChangedIds.Add(table.Id);
    }

    private void End(CatalogEntry staged, TableDescription? next)
    {
        rows.Delete(SystemTables.StagedTables.Id, SystemTables.KeyOf(staged.Table.Id));
        CatalogWriter.Replace(entry, staged, next);
    }
}
