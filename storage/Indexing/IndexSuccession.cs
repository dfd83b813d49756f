namespace ClusterDb.Storage.Indexing;

/// <summary>
/// What becomes of a table's indexes under its next schema. A widened column is encoded differently in entries, so a ready index
/// on it goes on serving while a twin is built for the new types, and the twin replaces it in the command that changes the
/// schema.
/// </summary>
internal sealed class IndexSuccession(TableDescription table, TableSchema next, int freeId)
{
    /// <summary>The first id that no index has taken.</summary>
    public int FreeId { get; private set; } = freeId;

    /// <summary>Whether the schema can change now.</summary>
    public bool AreReady => NeedingTwins.All(index => TwinOf(index) is { State: IndexState.Ready });

    private StoredIndex[] Stored => table.Extras.Indexes;

    private IEnumerable<StoredIndex> NeedingTwins =>
        Stored.Where(index => index is { IsTwin: false, State: IndexState.Ready } && IsWidened(index));

    /// <summary>Returns the same description if all twins are being built already.</summary>
    public TableDescription WithMissingTwins()
    {
        StoredIndex[] twins =
        [
            .. NeedingTwins.Where(index => TwinOf(index) is null)
                .Select(index => Unbuilt(index) with { WidenedTypes = TypesOf(index, next) }),
        ];
        return twins is [] ? table
            : Stored.Length + twins.Length <= IndexDefinition.MaxPerTable
                ? table.With(table.Extras with { Indexes = [.. Stored, .. twins] })
            : throw Names.Invalid(
                $"Widening builds a copy of index '{twins[0].Definition.Name}', and a table has {IndexDefinition.MaxPerTable} "
                + "indexes at most. Drop an index first.");
    }

    /// <summary>The indexes under the next schema. One that was still being built, and so served nobody, starts again.</summary>
    public StoredIndex[] Switch() =>
    [
        .. from index in Stored
           where !(index.IsTwin && IsWidened(index))
           let successor = !IsWidened(index) ? index
               : index.State == IndexState.Ready ? TwinOf(index)! with { WidenedTypes = [] }
               : Unbuilt(index)
           select successor with { Definition = successor.Definition.WithCurrentNames(next) },
    ];

    private static IndexedType[] TypesOf(StoredIndex index, TableSchema schema) =>
        Array.ConvertAll(index.Definition.Columns, name => IndexedType.Of(schema[name]));

    private bool IsWidened(StoredIndex index) => !TypesOf(index, table.Schema).SequenceEqual(TypesOf(index, next));

    private StoredIndex? TwinOf(StoredIndex index) => Array.Find(
        Stored, twin => twin.Definition.Name == index.Definition.Name && twin.WidenedTypes.SequenceEqual(TypesOf(index, next)));

    private StoredIndex Unbuilt(StoredIndex index)
    {
        FreeId += IndexDescription.IdCount;
        return new(index.Definition, FreeId - IndexDescription.IdCount, IndexState.Building);
    }
}
