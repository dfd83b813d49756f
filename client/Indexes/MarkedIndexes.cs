namespace ClusterDb.Client.Indexes;

/// <summary>
/// Finds the indexes that <see cref="IndexedAttribute"/>s ask for, on a row's members and on those nested in them.
/// </summary>
internal sealed class MarkedIndexes
{
    /// <summary>The classes that the member in hand lies within, and whether each has been met again within itself.</summary>
    private readonly Dictionary<Shape, bool> _around = [];

    public static IndexDefinition[] Of(IEnumerable<(RowColumn Column, ColumnSlot Slot)> columns)
    {
        var finder = new MarkedIndexes();
        return
        [
            .. from column in columns
               from member in column.Column.Members
               where member.Marks.Indexes.Any() || column.Slot.Column.HasMembers
               from part in finder.OfMember(member, Read(column.Slot), prefix: "")
               group part by part.Index into parts
               select Define(parts.Key, [.. parts]),
        ];
    }

    private static ColumnRead Read(ColumnSlot slot) =>
        slot.Column.IsSequence ? throw Names.Invalid(ColumnRules.CannotBe(slot.Column, "indexed")) : new(0, slot);

    private static IndexDefinition Define(string name, Part[] parts) =>
        parts.Where(part => part.Mark.Name is null).DistinctBy(part => (part.Mark.Collation, part.Mark.Words)).Count() > 1
            ? throw Names.Invalid(
                $"'{parts[0].Path}' has [Indexed] twice with different options. Give one of the indexes a name.")
            : IndexTerms.Define(
                name,
                parts.OrderBy(part => part.Mark.Order).Select(TermOf).Distinct(),
                parts.Any(part => part.Mark.Unique));

    private static Expr TermOf(Part part)
    {
        var (mark, value) =
            (part.Mark, part.Value.Type is ColumnType.List or ColumnType.Map ? EachElement.Of(part.Value) : part.Value);
        return mark is { Words: false, Collation: Collation.Ordinal } ? value
            : value.Type != ColumnType.String
                ? throw Names.Invalid($"'{part.Path}' is {value.Codec.Name}, and only text can have Words or a Collation.")
            : !mark.Words ? Collations.Key(value, mark.Collation)
            : mark.Collation == Collation.Ordinal ? WordSearch.Split.Call(value)
            : throw Names.Invalid($"'{part.Path}' has both Words and a Collation. Words always ignore case and accents.");
    }

    private static MemberRead[] MembersOf(Expr owner, IEnumerable<string> names) =>
    [
        .. ColumnMatch.Find([.. names], [.. ((NestedCodec)owner.Codec).Members.Select(slot => slot.Column)])
            .Select(place => MemberRead.Of(owner, place + 1)),
    ];

    private Part[] OfMember(StoredMember member, Expr value, string prefix) =>
    [
        .. member.Marks.Indexes.Select(
            mark => mark.Name == Expiry.IndexName && prefix.Length > 0
                ? throw Names.Invalid(
                    $"'{prefix}{member.DeclaredName}' has [ExpiresAt], which only a member of the row itself can.")
                : new Part(prefix + (mark.Name ?? member.DeclaredName), prefix + member.DeclaredName, mark, value)),
        .. Within(member.Use.Shape, value, $"{prefix}{member.DeclaredName}."),
    ];

    private Part[] Within(Shape shape, Expr value, string prefix) => shape switch
    {
        ConvertedShape converted => Within(converted.Stored, value, prefix),
        CollectionShape collection => Within(
            collection.Parts[^1].Shape, EachElement.Of(value, (ElementPart)(collection.Parts.Length - 1)), prefix),
        HierarchyShape hierarchy => Entering(hierarchy, () => OfCases(hierarchy, value, prefix)),

        // A class with a key may also be the row of another table, and its indexes are meant for that one.
        ClassShape { Members: var members } when !members.Any(member => member.Marks.IsKey) => Entering(shape, () =>
            members.Zip(MembersOf(value, members.Select(member => member.Name)))
                .SelectMany(pair => OfMember(pair.First, pair.Second, prefix))),
        _ => [],
    };

    /// <summary>A member that several classes have is stored apart for each, and a value is of only one of them.</summary>
    private IEnumerable<Part> OfCases(HierarchyShape hierarchy, Expr value, string prefix) =>
        from each in hierarchy.Cases.Zip(MembersOf(value, hierarchy.Cases.Select(each => each.Name)))
        from part in Within(each.First.Shape, each.Second, prefix)
        group part by (part.Index, part.Path, part.Mark.Collation, part.Mark.Words) into same
        select same.First() with
        {
            Value = same.Select(part => part.Value).Distinct().Reverse()
                .Aggregate((rest, first) => Conditional.Coalesce(first, rest)),
        };

    private Part[] Entering(Shape shape, Func<IEnumerable<Part>> find)
    {
        // Each use of a hierarchy may have a shape of its own, so the type is what shows recursion.
        if (_around.Keys.FirstOrDefault(outer => outer.Type == shape.Type && outer.GetType() == shape.GetType()) is { } again)
        {
            _around[again] = true;
            return [];
        }

        _around[shape] = false;
        Part[] parts = [.. find()];
        return _around.Remove(shape, out var isRecursive) && isRecursive && parts is [var part, ..]
            ? throw Names.Invalid(
                $"'{part.Path}' has [Indexed], but {shape.Type.Display()} contains itself, so no index could cover it.")
            : parts;
    }

    /// <summary>One attribute, with the name of its index, and the path and the value of its member.</summary>
    private sealed record Part(string Index, string Path, IndexedAttribute Mark, Expr Value);
}
