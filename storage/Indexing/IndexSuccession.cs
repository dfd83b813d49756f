namespace ClusterDb.Storage.Indexing;

/// <summary>
/// What becomes of a table's indexes under its next schema. A widened column is encoded differently in entries, so a ready index
/// on it goes on serving while a twin is built for the new types, and the twin replaces it in the command that changes the
/// schema. A term that calculates with a widened value would mean something else, so that change is refused.
/// </summary>
internal sealed class IndexSuccession(TableDescription table, TableSchema next, int freeId)
{
    private readonly RowLayout _next = new(
        next,
        [.. table.ColumnIds, .. Enumerable.Range(table.Extras.LastColumnId + 1, next.Columns.Count - table.ColumnIds.Length)]);

    private readonly Dictionary<IndexDefinition, IndexedType[]> _nextTypes = [];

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
                .Select(index => Unbuilt(index) with { WidenedTypes = NextTypesOf(index) }),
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

    private bool IsWidened(StoredIndex index) =>
        !new IndexLayout(table.Layout, index.Definition).Columns.Select(IndexedType.Of).SequenceEqual(NextTypesOf(index));

    private StoredIndex? TwinOf(StoredIndex index) => Array.Find(
        Stored, twin => twin.Definition.Name == index.Definition.Name && twin.WidenedTypes.SequenceEqual(NextTypesOf(index)));

    private IndexedType[] NextTypesOf(StoredIndex index)
    {
        if (!_nextTypes.TryGetValue(index.Definition, out var types))
        {
            _nextTypes[index.Definition] = types = [.. NextLayoutOf(index).Columns.Select(IndexedType.Of)];
        }

        return types;
    }

    private IndexLayout NextLayoutOf(StoredIndex index)
    {
        var terms = table.FindIndex(index.Id)!.Layout.Terms;
        var layout = TryNextLayoutOf(index);

        foreach (var (at, term) in terms.Index())
        {
            // Expressions are equal only if all of their parts have the same types.
            if (!IndexTerms.IsPath(term) && !term.Equals(layout?.Terms[at]))
            {
                throw Names.Invalid(
                    $"Index '{index.Definition.Name}' calculates '{Excerpt.Of(term.Name)}' with a value whose type would change. "
                    + "Drop the index, change the type, and create the index again.");
            }
        }

        return RetiredIn(layout!.Terms).Except(RetiredIn(terms)).FirstOrDefault() is { } retired
            ? throw Names.Invalid($"'{retired}' is part of index '{index.Definition.Name}'. Drop the index first.")
            : layout;

        static IEnumerable<MemberRead> RetiredIn(Expr[] terms) =>
            terms.SelectMany(term => term.Descendants).OfType<MemberRead>().Where(member => member.Slot.Column.IsRetired);
    }

    private IndexLayout? TryNextLayoutOf(StoredIndex index)
    {
        try
        {
            return new(_next, index.Definition);
        }
        catch (ClusterDbException error) when (error.Code == ErrorCode.InvalidQuery)
        {
            return null;
        }
    }

    private StoredIndex Unbuilt(StoredIndex index)
    {
        FreeId += IndexDescription.IdCount;
        return new(index.Definition, FreeId - IndexDescription.IdCount, IndexState.Building);
    }
}
