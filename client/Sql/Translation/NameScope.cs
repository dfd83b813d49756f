namespace ClusterDb.Client.Sql.Translation;

/// <summary>The tables that an expression can read, and what its names mean among them.</summary>
internal sealed class NameScope(SqlSource source)
{
    private readonly List<Table> _tables = [];
    private readonly Dictionary<NestedCodec, NameIndex<ColumnSlot>> _members = [];
    private NameIndex<Table>? _tablesByName;

    public static NameScope Of(SqlSource source, TableDescription table, NameSyntax? alias = null)
    {
        var scope = new NameScope(source);
        scope.Add(alias ?? new(0, table.Name), table.Layout.Slots);
        return scope;
    }

    /// <summary>Adds the next source of the query. A subquery may have no name.</summary>
    public void Add(NameSyntax? name, ColumnSlot[] columns)
    {
        if (name is not null && _tables.Exists(table => table.Name == name.Text))
        {
            throw source.Error(name.Place, $"Two tables are called '{Excerpt.Of(name.Text)}'. Give one of them an alias.");
        }

        _tables.Add(new(_tables.Count, name?.Text, columns, IndexOf(columns)));
        _tablesByName = null;
    }

    /// <summary>The columns of one table, or with null of all.</summary>
    public IEnumerable<Entry> ColumnsOf(ExprSyntax? table) => ColumnsIn(
        table is null ? _tables : [FindTable(table) ?? throw source.Error(table.Place, "There is no such table in 'from'.")]);

    /// <summary>The column that <c>name</c> or <c>table.name</c> stands for. Null if it is neither of those.</summary>
    public Entry? Find(ExprSyntax path) => path switch
    {
        NameSyntax name => Pick(name, _tables),
        MemberSyntax member when FindTable(member.Owner) is { } table =>
            Pick(member.Name, [table]) ?? (Find(member.Owner) is null ? throw Missing(member.Name, [table]) : null),
        _ => null,
    };

    public ClusterDbException Missing(NameSyntax name) => Missing(name, _tables);

    /// <summary>A member of an object, or a case of a oneof.</summary>
    public MemberRead MemberOf(Expr owner, NameSyntax name)
    {
        if (owner is not { Type: ColumnType.Object or ColumnType.OneOf, Codec: NestedCodec nested })
        {
            var advice = owner.Type switch
            {
                ColumnType.List => " Write [0] for its first element, or [] within any(...) for each.",
                ColumnType.Map => " Write ['key'] for a value.",
                _ => "",
            };
            throw source.Error(name.Place, $"'{Excerpt.Of(owner.Name)}' is {owner.Codec.Name}, which has no members.{advice}");
        }

        var members = _members.GetValueOrDefault(nested) ?? (_members[nested] = IndexOf(nested.Members));
        return Only(name, members.Find(name, source.IsStatement), slot => slot.Column.Name) is { } member
            ? MemberRead.Of(owner, member.Id)
            : throw source.Error(
                name.Place,
                $"'{Excerpt.Of(owner.Name)}' has no member '{Excerpt.Of(name.Text)}'. "
                    + $"Its members are {Excerpt.Of(string.Join(", ", nested.Members.Select(slot => slot.Column.Name)))}.",
                ErrorCode.ColumnNotFound);
    }

    private static NameIndex<ColumnSlot> IndexOf(ColumnSlot[] slots) =>
        new(slots, slot => [slot.Column.Name, .. slot.Column.FormerNames]);

    private static IEnumerable<Entry> ColumnsIn(List<Table> tables) =>
        tables.SelectMany(table => table.Columns, (table, slot) => new Entry(table.Source, slot));

    private Table? FindTable(ExprSyntax path) => path is NameSyntax name && source.IsStatement
        ? Only(name, (_tablesByName ??= new(_tables, each => each.Name is null ? [] : [each.Name])).Find(name), each => each.Name)
        : null;

    // Within one table the exact spelling wins. It does not choose between tables, where "id" beside "Id" is a likely slip.
    private Entry? Pick(NameSyntax name, List<Table> tables) => Only<Entry>(
        name,
        [.. tables.SelectMany(
            table => table.ByName.Find(name, source.IsStatement), (table, slot) => new Entry(table.Source, slot))],
        Qualified);

    private T? Only<T>(NameSyntax name, List<T> found, Func<T, string?> describe) => found.Count <= 1
        ? found.FirstOrDefault()
        : throw source.Error(
            name.Place, $"'{Excerpt.Of(name.Text)}' could be {Excerpt.Of(string.Join(" or ", found.Select(describe)))}.");

    private string Qualified(Entry column) =>
        (_tables.Count > 1 && _tables[column.Source].Name is { } table ? $"{Excerpt.Of(table)}." : "")
        + Excerpt.Of(column.Slot.Column.Name);

    private ClusterDbException Missing(NameSyntax name, List<Table> tables) => source.Error(
        name.Place,
        (tables is [] ? $"There is no column '{Excerpt.Of(name.Text)}', since no table is read here."
            : Names.NoSuchColumn(name.Text, ColumnsIn(tables).Select(Qualified)).Message)
            + (name.IsQuoted && source.IsStatement ? " Text goes in single quotes." : ""),
        ErrorCode.ColumnNotFound);

    /// <summary>A column of one of the query's sources.</summary>
    internal sealed record Entry(int Source, ColumnSlot Slot)
    {
        public ColumnRead Read() => new(Source, Slot);
    }

    private sealed record Table(int Source, string? Name, ColumnSlot[] Columns, NameIndex<ColumnSlot> ByName);
}
