namespace ClusterDb.Model.Indexes;

/// <summary>
/// Turns the terms of an index into its <see cref="IndexDefinition"/>, and back. Stored terms number their columns by place in
/// the definition's own list of names, so a definition fits any table with such columns, as when an import stages a copy.
/// Replicas apply these rules, and their words are replicated state.
/// </summary>
internal static class IndexTerms
{
    /// <summary>The definition for some terms over source 0. It is a plain one if they are only columns.</summary>
    public static IndexDefinition Define(string name, IEnumerable<Expr> wanted, bool isUnique)
    {
        Expr[] terms = [.. wanted.Select(ElementsIfList)];
        if (Array.ConvertAll(terms, PlainColumnOf) is var plain && Array.TrueForAll(plain, column => column is not null))
        {
            return new IndexDefinition(name, plain!, isUnique).Checked();
        }

        Check(terms);
        List<ColumnRead> columns = [.. terms.SelectMany(term => term.Descendants).OfType<ColumnRead>().Distinct()];
        var stored = new ByteWriter();
        foreach (var term in terms)
        {
            stored.WriteExpr(WithColumns(term, read => new(0, read.Slot with { Id = columns.IndexOf(read) + 1 })));
        }

        return new IndexDefinition(name, [.. columns.Select(read => read.Name)], isUnique) { Terms = stored.ToArray() }.Checked();
    }

    /// <summary>The terms of a definition, over source 0. It throws if they cannot be indexed.</summary>
    public static Expr[] Read(IndexDefinition index, RowLayout table)
    {
        var slots = Array.ConvertAll(index.Columns, table.SlotOf);
        if (index.Terms.IsEmpty)
        {
            return ReadPlain(slots);
        }

        var reader = new ExprReader { ReadsIndexTerms = true };
        reader.Sources.Add([.. slots.Select((slot, at) => slot with { Id = at + 1 })]);
        List<Expr> terms = [];
        for (var stored = new ByteReader(index.Terms.Span); !stored.AtEnd;)
        {
            terms.Add(WithColumns(reader.Read(ref stored), read => new(0, slots[read.Slot.Id - 1])));
        }

        return Check([.. terms]);
    }

    /// <summary>Returns the definition, or throws what creating a table with it would.</summary>
    public static IndexDefinition Checked(IndexDefinition index, TableSchema schema) =>
        TableDescription.New(name: "", id: 0, schema, index.Checked()).Indexes[0].Definition;

    /// <summary>The collections whose elements the expressions read. Each comes after those that it lies within.</summary>
    public static Expr[] CollectionsOf(params IEnumerable<Expr> exprs) =>
    [
        .. exprs.SelectMany(expr => expr.Descendants).OfType<EachElement>().Select(each => each.Collection).Distinct()
            .OrderBy(collection => collection.Depth),
    ];

    /// <summary>Whether it only leads to a stored value, and calculates nothing.</summary>
    public static bool IsPath(Expr term) => term.Descendants.All(part => part is ColumnRead or MemberRead or EachElement);

    /// <summary>The column by whose name alone a term can be given, or null.</summary>
    public static string? PlainColumnOf(Expr term) =>
        term is ColumnRead or EachElement { Collection: ColumnRead { Slot.Column.IsListOfScalars: true } }
            ? term.Descendants.Last().Name
            : null;

    public static Expr WithColumns(Expr term, Func<ColumnRead, ColumnRead> change) =>
        term.Replace(part => part is ColumnRead read ? change(read) : null);

    private static Expr ElementsIfList(Expr term) =>
        term.Type == ColumnType.List && EachElement.Of(term) is { IsComparable: true } each ? each : term;

    private static Expr[] ReadPlain(ColumnSlot[] slots)
    {
        if (Array.Find(slots, slot => !slot.Column.IsComparable && !slot.Column.IsListOfScalars) is { } other)
        {
            throw NotIndexable(other.Column);
        }

        return Array.FindAll(slots, slot => slot.Column.IsListOfScalars) is [var first, var second, ..]
            ? throw Names.Invalid(
                $"Columns '{first.Column.Name}' and '{second.Column.Name}' are both lists, and an index can have only one.")
            : Array.ConvertAll(slots, slot => ElementsIfList(new ColumnRead(0, slot)));
    }

    private static Expr[] Check(Expr[] terms)
    {
        if (terms.Length > IndexDefinition.MaxColumns || terms.Distinct().Count() != terms.Length)
        {
            throw Names.Invalid($"An index needs from 1 to {IndexDefinition.MaxColumns} terms, each given once.");
        }

        foreach (var term in terms)
        {
            if (FaultIn(term) is { } fault)
            {
                throw Names.Invalid($"'{Excerpt.Of(term.Name)}' cannot be indexed: {fault}.");
            }

            if (!term.IsComparable)
            {
                throw NotIndexable(new(Excerpt.Of(term.Name), term.Type));
            }
        }

        var collections = CollectionsOf(terms);
        foreach (var (outer, inner) in collections.Zip(collections.Skip(1)))
        {
            if (!CollectionsOf(inner).Contains(outer))
            {
                throw Names.Invalid(
                    $"'{Excerpt.Of(outer.Name)}' and '{Excerpt.Of(inner.Name)}' both have many values in a row, "
                    + "and an index can have only one such term.");
            }
        }

        return terms;
    }

    private static string? FaultIn(Expr term) =>
        term.HasAggregate ? "it is worked out from many rows"
        : term.Descendants.OfType<RowRead>().Any() ? "it depends on more than the row's columns"
        : !term.Descendants.OfType<ColumnRead>().Any() ? "it reads no column"
        : CollectionsOf(term).Any(collection => collection.Descendants.OfType<ElementRead>().Any())
            ? "it takes each element of a collection that is itself worked out from elements"
        : null;

    private static ClusterDbException NotIndexable(Column column) => Names.Invalid(
        ColumnRules.CannotBe(column, "indexed") + column.Type switch
        {
            ColumnType.List => $" Only a list of scalars can, or a part of each element, as in {column.Name}[].Member.",
            ColumnType.Map => $" Index {column.Name}[].key or {column.Name}[].value.",
            ColumnType.Object or ColumnType.OneOf => $" Index a member, as in {column.Name}.Member.",
            _ => "",
        });
}
