namespace ClusterDb.Client.Sql.Translation;

/// <summary>The tables that an expression can read, and what its names mean among them.</summary>
internal sealed class NameScope(SqlSource source)
{
    private readonly List<string?> _tables = [];
    private readonly List<Entry> _columns = [];

    public static NameScope Of(SqlSource source, TableDescription table, NameSyntax? alias = null)
    {
        var scope = new NameScope(source);
        scope.Add(alias ?? new(0, table.Name), table.Layout.Slots);
        return scope;
    }

    /// <summary>Adds the next source of the query. A subquery may have no name.</summary>
    public void Add(NameSyntax? name, ColumnSlot[] columns)
    {
        if (name is not null && _tables.Contains(name.Text))
        {
            throw source.Error(name.Place, $"Two tables are called '{Excerpt.Of(name.Text)}'. Give one of them an alias.");
        }

        _columns.AddRange(columns.Select(slot => new Entry(_tables.Count, slot)));
        _tables.Add(name?.Text);
    }

    /// <summary>The columns of one table, or with null of all.</summary>
    public IEnumerable<Entry> ColumnsOf(ExprSyntax? table)
    {
        var only = table is null
            ? null
            : (int?)(FindTable(table) ?? throw source.Error(table.Place, "There is no such table in 'from'."));
        return _columns.Where(column => only is null || column.Source == only);
    }

    /// <summary>The column that <c>name</c> or <c>table.name</c> stands for. Null if it is neither of those.</summary>
    public Entry? Find(ExprSyntax path) => path switch
    {
        NameSyntax name => Pick(name, _columns),
        MemberSyntax member when FindTable(member.Owner) is not null && ColumnsOf(member.Owner).ToList() is var columns =>
            Pick(member.Name, columns) ?? (Find(member.Owner) is null ? throw Missing(member.Name, columns) : null),
        _ => null,
    };

    public ClusterDbException Missing(NameSyntax name) => Missing(name, _columns);

    /// <summary>A member of an object, or a case of a oneof.</summary>
    public MemberRead MemberOf(Expr owner, NameSyntax name)
    {
        var members = owner is { Type: ColumnType.Object or ColumnType.OneOf, Codec: NestedCodec nested }
            ? nested.Members
            : throw source.Error(
                name.Place, $"'{Excerpt.Of(owner.Name)}' is {owner.Codec.Name}, which has no members." + owner.Type switch
            {
                ColumnType.List => " Write [0] for its first element, or [] within any(...) for each.",
                ColumnType.Map => " Write ['key'] for a value.",
                _ => "",
            });
        return Pick(name, [.. members.Select(slot => new Entry(0, slot))]) is { } member
            ? MemberRead.Of(owner, member.Slot.Id)
            : throw source.Error(
                name.Place,
                $"'{Excerpt.Of(owner.Name)}' has no member '{Excerpt.Of(name.Text)}'. "
                    + $"Its members are {Excerpt.Of(string.Join(", ", members.Select(slot => slot.Column.Name)))}.",
                ErrorCode.ColumnNotFound);
    }

    private int? FindTable(ExprSyntax path) => path is not NameSyntax name || !source.IsStatement ? null
        : name.Among([.. _tables.Index()], table => table.Item is null ? [] : [table.Item]) switch
        {
            [] => null,
            [var only] => only.Index,
            _ => throw source.Error(name.Place, $"'{Excerpt.Of(name.Text)}' could be any of several tables."),
        };

    private Entry? Pick(NameSyntax name, List<Entry> columns)
    {
        // Within one table the exact spelling wins. It does not choose between tables, where "id" beside "Id" is a likely slip.
        List<Entry> found =
        [
            .. columns.GroupBy(column => column.Source).SelectMany(table => name.Among(
                [.. table], column => [column.Slot.Column.Name, .. column.Slot.Column.FormerNames], source.IsStatement)),
        ];
        return found.Count <= 1 ? found.FirstOrDefault() : throw source.Error(
            name.Place,
            $"'{Excerpt.Of(name.Text)}' could be {string.Join(" or ", found.Take(QueryLimits.MaxTables).Select(Qualified))}.");
    }

    private string Qualified(Entry column) =>
        (_tables.Count > 1 && _tables[column.Source] is { } table ? $"{table}." : "") + column.Slot.Column.Name;

    private ClusterDbException Missing(NameSyntax name, List<Entry> columns) => source.Error(
        name.Place,
        (columns is [] ? $"There is no column '{Excerpt.Of(name.Text)}', since no table is read here."
            : Names.NoSuchColumn(name.Text, columns.Select(Qualified)).Message)
            + (name.IsQuoted && source.IsStatement ? " Text goes in single quotes." : ""),
        ErrorCode.ColumnNotFound);

    /// <summary>A column of one of the query's sources.</summary>
    internal sealed record Entry(int Source, ColumnSlot Slot)
    {
        public ColumnRead Read() => new(Source, Slot);
    }
}
