using System.Collections.Immutable;
using System.Text;

namespace ClusterDb.Storage.Layout;

/// <summary>The tables' definitions at every version since the horizon. Immutable, so readers need no lock.</summary>
internal sealed record Catalog
{
    // The list of all tables must fit in one reply.
    private const long MaxWeight = 16 * 1024 * 1024;
    private const long MaxOldWeight = 32 * 1024 * 1024;
    private const int OldDefinitionWeight = 1024;
    // A byte or two of a stored index term becomes an object in memory.
    private const int TermByteWeight = 8;

    private const int SpareIds = 1 + (IndexDefinition.MaxPerTable * IndexDescription.IdCount) + TableSchema.MaxColumns;

    public static Catalog Empty { get; } = new();

    /// <summary>The ids of the tables that have an index to build.</summary>
    public ImmutableSortedSet<int> Building { get; private init; } = [];

    /// <summary>The ids of the tables that imports are filling. They have no place among the names.</summary>
    public ImmutableSortedSet<int> Staged { get; private init; } = [];

    /// <summary>The ids of the tables that have sequence columns.</summary>
    public ImmutableSortedSet<int> WithSequences { get; private init; } = [];

    /// <summary>The ids of the tables that have lost a column.</summary>
    public ImmutableSortedSet<int> WithDroppedColumns { get; private init; } = [];

    public int LastId { get; private init; }

    /// <summary>The users. They are here so that a reader sees rights and the tables' names as of one moment.</summary>
    public Accounts Accounts { get; init; } = Accounts.None;

    /// <summary>Each table's definitions, oldest first.</summary>
    private ImmutableDictionary<int, CatalogEntry[]> ById { get; init; } = ImmutableDictionary<int, CatalogEntry[]>.Empty;

    private ImmutableDictionary<string, CatalogEntry> Live { get; init; } = ImmutableDictionary<string, CatalogEntry>.Empty;

    /// <summary>With the ids of their tables.</summary>
    private ImmutableDictionary<TableRef, int> ReadyIndexes { get; init; } = ImmutableDictionary<TableRef, int>.Empty;

    private long Weight { get; init; }

    /// <summary>Of all definitions that have ended. It includes those that only wait to be cleaned away.</summary>
    private long OldWeight { get; init; }

    public static Catalog Load(RocksDatabase db, int lastTableId)
    {
        var catalog = Empty with { LastId = lastTableId, Accounts = Accounts.Load(db) };
        using var cursor = db.Walk(Family.Meta, StoreKeys.CatalogStart, StoreKeys.CatalogEnd);
        while (cursor.MoveNext())
        {
            catalog = catalog.With(Wire.Decode<CatalogEntry>(cursor.Value.ToArray()));
        }

        return catalog;
    }

    public static long WeightOf(TableDescription? table) => table is null
        ? 0
        : table.Schema.ColumnNames.Concat(table.Schema.Key)
            .Concat(table.AllIndexes.SelectMany(index => index.Definition.Columns.Append(index.Name)))
            .Concat(table.Extras.Failures.Select(failure => failure.Message))
            .Sum(WeightOf)
            + table.Schema.Columns.Sum(WeightOfParts)
            + table.AllIndexes.Sum(index => index.Definition.Terms.Length * TermByteWeight);

    public CatalogEntry? FindLive(string name) => Live.GetValueOrDefault(name);

    public CatalogEntry? FindLive(int id) => ById.GetValueOrDefault(id) is [.., { IsLive: true } live] ? live : null;

    /// <summary>
    /// The name that a table has now, or that the one has which took its place when it was truncated or imported into.
    /// Null if it has been dropped.
    /// </summary>
    public string? CurrentNameOf(int id)
    {
        var last = ById.GetValueOrDefault(id)?[^1];
        ILookup<(long Version, string Name), int>? begun = null;
        while (last is { IsLive: false } ended)
        {
            begun ??= ById.Values.SelectMany(entries => entries)
                .ToLookup(entry => (entry.FromVersion, entry.Table.Name), entry => entry.Table.Id);
            last = begun[(ended.UntilVersion, ended.Table.Name)].Where(other => other != ended.Table.Id)
                .Select(other => ById[other][^1]).FirstOrDefault();
        }

        return last?.Table.Name;
    }

    /// <summary>The definitions of a table that have not been cleaned, oldest first.</summary>
    public CatalogEntry[] DefinitionsOf(int id) => ById.GetValueOrDefault(id) ?? [];

    /// <summary>A table's definition at a version, or null if it did not exist then.</summary>
    public TableDescription? Find(int id, long version)
    {
        var entries = ById.GetValueOrDefault(id) ?? [];
        for (var i = entries.Length - 1; i >= 0; i--)
        {
            if (entries[i].ExistsAt(version))
            {
                return entries[i].Table;
            }
        }

        return null;
    }

    /// <summary>What may leave the node of a value that is stored under any id, as of a version.</summary>
    public ReadOnlyMemory<byte> WithoutDroppedColumns(int id, long version, ReadOnlyMemory<byte> value) =>
        Find(id, version)?.WithoutDroppedColumns(value) ?? value;

    /// <summary>Every id, other than a system table's, under which anything is stored at a version.</summary>
    public HashSet<int> IdsAt(long version) =>
        [.. ById.Values.SelectMany(entries => entries).Where(each => each.ExistsAt(version)).SelectMany(each => each.Table.Ids)];

    /// <summary>Whether a table exists at that version or any later one.</summary>
    public bool ExistsAfter(int id, long version) => ById.GetValueOrDefault(id) is [.., var last] && last.UntilVersion > version;

    /// <summary>The earliest definition under a name that holds at that version or a later one.</summary>
    public TableDescription? FirstNamed(string name, long version) => ById.Values.SelectMany(entries => entries)
        .Where(entry => entry.Table.Name == name && !entry.Table.IsStaged && entry.UntilVersion > version)
        .MinBy(entry => entry.FromVersion)?.Table;

    /// <summary>The first version after a given one at which a table gave its name to another table in a swap, or null.</summary>
    public long? FirstSwapAfter(int id, long version)
    {
        var entries = ById.GetValueOrDefault(id) ?? [];
        for (var i = 1; i < entries.Length; i++)
        {
            var (name, since) = (entries[i - 1].Table.Name, entries[i].FromVersion);
            if (since > version && name != entries[i].Table.Name && At(since, name).Length > 0)
            {
                return since;
            }
        }

        return null;
    }

    /// <summary>The definition with which an import published a table, until the horizon has passed that.</summary>
    public CatalogEntry? FindPublished(int id) =>
        ById.GetValueOrDefault(id) is [{ Table.IsStaged: true }, var first, ..] ? first : null;

    /// <summary>The table that an import published under a name at just that version.</summary>
    public CatalogEntry? FindPublished(string name, long version) =>
        ById.Keys.Select(FindPublished).FirstOrDefault(entry => entry?.FromVersion == version && entry.Table.Name == name);

    /// <summary>The tables that were staged at a version, in the order of their ids.</summary>
    public TableDescription[] StagedAt(long version) =>
        [.. ById.Keys.Order().Select(id => Find(id, version)).OfType<TableDescription>().Where(table => table.IsStaged)];

    /// <summary>The table of the index with that <see cref="IndexDescription.Ref"/>, or null unless it is ready now.</summary>
    public TableDescription? TableOfIndex(TableRef index) =>
        ReadyIndexes.TryGetValue(index, out var tableId) ? FindLive(tableId)?.Table : null;

    /// <summary>How many definitions of a table can still be read.</summary>
    public int CountDefinitions(int id, long horizon) => ById[id].Count(entry => entry.UntilVersion > horizon);

    /// <summary>Whether the old definitions that can still be read leave room for more, however far cleaning has come.</summary>
    public bool HasRoomForOld(long horizon) => OldWeight < MaxOldWeight
        || OldWeightOf(ById.Values.SelectMany(entries => entries).Where(entry => entry.UntilVersion > horizon)) < MaxOldWeight;

    public bool HasRoomFor(TableDescription table, TableDescription? replaced = null) =>
        (replaced is not null || Live.Count + Staged.Count < CatalogReply.MaxTables)
        && (WeightOf(table) - WeightOf(replaced) is var growth && (growth <= 0 || Weight + growth <= MaxWeight))
        && LastId < int.MaxValue - (2 * SpareIds);

    /// <summary>The tables at a version in the order of their names, or just the one of that name.</summary>
    public TableDescription[] At(long version, string? name = null) =>
        name is not null && FindLive(name) is { } live && live.ExistsAt(version)
            ? [live.Table]
            : [.. ById.Keys
                .Select(id => Find(id, version))
                .OfType<TableDescription>()
                .Where(table => !table.IsStaged && (name is null || table.Name == name))
                .OrderBy(table => table.Name, StringComparer.Ordinal)];

    /// <summary>The table that a request relies on, or null if at that version it is missing or differently defined.</summary>
    public TableDescription? Resolve(TableRef table, long version) =>
        Find(table.Id, version) is { } found && found.Ref == table ? found : null;

    /// <summary>Why <see cref="Resolve"/> gave null. The words do not depend on how far cleaning has come.</summary>
    public Refusal Explain(TableRef table, long version)
    {
        var dropped = ById.TryGetValue(table.Id, out var entries) ? entries[^1].UntilVersion <= version : table.Id <= LastId;
        return dropped
            ? new Refusal(ErrorCode.TableNotFound, "The table or index has been dropped or truncated.")
            : new Refusal(ErrorCode.SchemaChanged, "The table's definition at the version in use is another.");
    }

    /// <summary>Adds a table's newest definition, or replaces the one that began at the same version.</summary>
    public Catalog With(CatalogEntry entry)
    {
        var id = entry.Table.Id;
        var next = FindLive(id) is { } old ? Retire(old.Table) : this;
        var others = (ById.GetValueOrDefault(id) ?? []).Where(other => other.FromVersion != entry.FromVersion);
        next = next.WithDefinitions(id, [.. others, entry]) with { LastId = Math.Max(LastId, entry.Table.Ids.Max()) };
        return entry.IsLive ? next.Admit(entry) : next;
    }

    /// <summary>Forgets a definition that the horizon has passed.</summary>
    public Catalog Without(int id, long fromVersion) =>
        WithDefinitions(id, Array.FindAll(ById[id], entry => entry.FromVersion != fromVersion));

    private static long WeightOf(string name) => Encoding.UTF8.GetByteCount(name) + 8;

    /// <summary>0 for a column that release 0.1.0 knows, whose nodes must weigh it alike.</summary>
    private static long WeightOfParts(Column column) => (column.StoredDefault?.Length ?? 0)
        + column.FormerNames.Concat(column.Enum?.Values.Select(each => each.Key) ?? []).Sum(WeightOf)
        + column.Members.Sum(member => WeightOf(member.Name) + WeightOfParts(member));

    private static long OldWeightOf(IEnumerable<CatalogEntry> entries) =>
        entries.Sum(entry => entry.IsLive ? 0 : entry.Weight + OldDefinitionWeight);

    private Catalog WithDefinitions(int id, CatalogEntry[] entries) => this with
    {
        ById = entries.Length > 0 ? ById.SetItem(id, entries) : ById.Remove(id),
        OldWeight = OldWeight + OldWeightOf(entries) - OldWeightOf(ById.GetValueOrDefault(id) ?? []),
    };

    private Catalog Admit(CatalogEntry entry) => this with
    {
        Live = entry.Table.IsStaged ? Live : Live.Add(entry.Table.Name, entry),
        Staged = entry.Table.IsStaged ? Staged.Add(entry.Table.Id) : Staged,
        Weight = Weight + entry.Weight,
        ReadyIndexes = ReadyIndexes.SetItems(
            entry.Table.AllIndexes.Where(index => index.IsReady).Select(index => KeyValuePair.Create(index.Ref, entry.Table.Id))),
        Building = entry.Table.AllIndexes.All(index => index.IsReady) ? Building : Building.Add(entry.Table.Id),
        WithSequences = entry.Table.HasSequences ? WithSequences.Add(entry.Table.Id) : WithSequences,
        WithDroppedColumns = entry.Table.DroppedColumns > 0 ? WithDroppedColumns.Add(entry.Table.Id) : WithDroppedColumns,
    };

    private Catalog Retire(TableDescription table) => this with
    {
        Live = table.IsStaged ? Live : Live.Remove(table.Name),
        Staged = Staged.Remove(table.Id),
        Weight = Weight - WeightOf(table),
        ReadyIndexes = ReadyIndexes.RemoveRange(table.AllIndexes.Select(index => index.Ref)),
        Building = Building.Remove(table.Id),
        WithSequences = WithSequences.Remove(table.Id),
        WithDroppedColumns = WithDroppedColumns.Remove(table.Id),
    };
}
