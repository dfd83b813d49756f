namespace ClusterDb.Storage.Applying;

/// <summary>Creates, alters and drops tables. Some refusals are thrown, and all come before the first change.</summary>
internal static class TableApplier
{
    // Old definitions are held in memory for as long as they can be read.
    private const int MaxDefinitions = 1000;

    private static readonly Refusal Full =
        new(ErrorCode.InvalidSchema, "A database holds 10,000 tables and 16 MiB of definitions at most.");

    private static readonly Refusal TooManyOld = new(
        ErrorCode.InvalidSchema,
        "Too many tables were changed, emptied or dropped within the history that is kept. Wait, or drop an old checkpoint.");

    public static Refusal? Create(Entry entry, CreateTableCommand command)
    {
        if (entry.Catalog.FindLive(command.Name) is { Table.Schema: var schema })
        {
            if (!schema.Equals(command.Schema))
            {
                return new Refusal(
                    ErrorCode.TableExists, $"Table '{command.Name}' already exists with another definition: {schema}.");
            }

            return command.IfMissing ? null : new Refusal(ErrorCode.TableExists, $"Table '{command.Name}' already exists.");
        }

        return CheckOld(entry) ?? Replace(
            entry, old: null, TableDescription.New(command.Name, entry.Catalog.LastId + 1, command.Schema, command.Indexes));
    }

    public static Refusal? Drop(Entry entry, RowWriter rows, string name)
    {
        var refusal = Change(entry, Live(entry, name), next: null);
        if (refusal is null)
        {
            TableGrants.Follow(entry, rows, name, newName: null);
        }

        return refusal;
    }

    public static Refusal? Alter(Entry entry, RowWriter rows, in CommandHeader header, AlterTableCommand command)
    {
        if (header.OnlyDeletes && !command.FreesSpace)
        {
            return Refusal.Invalid("The command does more than its header declares.");
        }

        var live = Live(entry, command.Table);
        if (command.Action == Alteration.Swap)
        {
            return Swap(entry, live, Live(entry, command.Name));
        }

        if (command.Action == Alteration.Compact)
        {
            entry.ToCompact.UnionWith(live.Table.Ids);
        }

        var next = Alterations.Apply(entry.Catalog, live.Table, command);
        if (next == live.Table)
        {
            return null;
        }

        if (command.Action == Alteration.DropColumn && entry.ClusterHasVersion(2))
        {
            next = Alterations.WithoutQuotedValues(next);
        }

        var refusal = (command.Action == Alteration.DropIndex ? null : CheckOld(entry))
            ?? (command.FreesSpace ? null : CheckChanges(entry, live.Table))
            ?? Change(entry, live, next);
        RecordMarks.Follow(rows, live.Table, entry.Catalog);
        if (refusal is null && command.Action == Alteration.Rename)
        {
            TableGrants.Follow(entry, rows, command.Table, command.Name);
        }

        return refusal;
    }

    /// <summary>Every change that a commit in flight could notice goes through here.</summary>
    public static Refusal? Replace(Entry entry, CatalogEntry? old, TableDescription? next)
    {
        if (next is not null && !entry.Catalog.HasRoomFor(next, old?.Table))
        {
            return Full;
        }

        if (next is not null && entry.ClusterHasVersion(2) && Expiry.Check(next) is { } harmful)
        {
            return Refusal.For(harmful);
        }

        CatalogWriter.Replace(entry, old, next);
        return null;
    }

    // Grants stay with the names, so that whoever used a name goes on using it. The author administers both tables.
    private static Refusal? Swap(Entry entry, CatalogEntry first, CatalogEntry second)
    {
        var refusal = first == second ? Refusal.Invalid("A table cannot be swapped with itself.")
            : CheckOld(entry) ?? CheckChanges(entry, first.Table) ?? CheckChanges(entry, second.Table)
                ?? entry.Locks.CheckDefinition(first.Table) ?? entry.Locks.CheckDefinition(second.Table);
        if (refusal is not null)
        {
            return refusal;
        }

        TableDescription[] swapped =
            [Alterations.Renamed(first.Table, second.Table.Name), Alterations.Renamed(second.Table, first.Table.Name)];
        CatalogWriter.End(entry, first);
        CatalogWriter.End(entry, second);
        foreach (var table in swapped)
        {
            CatalogWriter.Save(entry, new CatalogEntry(table, entry.State.Version));

            // This wakes the table's watches, which end at the swap.
            entry.ChangedIds.Add(table.Id);
        }

        return null;
    }

    // The end of a build is not held off: no prepared transaction writes to a table with an index that is not ready.
    private static Refusal? Change(Entry entry, CatalogEntry old, TableDescription? next) =>
        entry.Locks.CheckDefinition(old.Table) ?? Replace(entry, old, next);

    // Drops and the ends of builds need no room: each follows a creation, which did.
    public static Refusal? CheckOld(Entry entry) => entry.Catalog.HasRoomForOld(entry.State.Horizon) ? null : TooManyOld;

    private static Refusal? CheckChanges(Entry entry, TableDescription table) =>
        entry.Catalog.CountDefinitions(table.Id, entry.State.Horizon) < MaxDefinitions
            ? null
            : new Refusal(
                ErrorCode.InvalidSchema, $"Table '{table.Name}' has been changed 1,000 times within the history that is kept.");

    private static CatalogEntry Live(Entry entry, string name) => entry.Catalog.FindLive(name) ?? throw Names.NoSuchTable(name);
}
