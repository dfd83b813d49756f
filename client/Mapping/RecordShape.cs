using System.ComponentModel.DataAnnotations.Schema;

namespace ClusterDb.Client.Mapping;

/// <summary>The table that a C# type asks for, and how its members match the columns of one that exists.</summary>
internal sealed class RecordShape
{
    private readonly RowColumn[] _columns;
    private readonly RowColumn[] _key;
    private Column[]? _withDefaults;

    private RecordShape(Type type)
    {
        Type = type != typeof(Row) ? type : throw Names.Invalid("A table of untyped rows needs a TableSchema.");
        var shape = ShapeBuilder.OfRow(type);
        Cases = shape is HierarchyShape hierarchy ? hierarchy.Cases : [(type.Name, (ClassShape)shape)];
        _columns = RowColumn.Of(type, Cases, shape is HierarchyShape);
        _key = [.. _columns.Where(column => column.IsKey).OrderBy(column => column.Members.Max(member => member.Marks.KeyOrder))];
    }

    public Type Type { get; }

    /// <summary>
    /// The classes that a row can be, with their names in <c>$type</c>. The base comes first, unless it is abstract.
    /// </summary>
    public IReadOnlyList<(string Name, ClassShape Shape)> Cases { get; }

    /// <summary>The name in the type's <c>[Table]</c>, for a call that gives none.</summary>
    public string TableName => Type.AndBases().SelectMany(Annotations.Of<TableAttribute>).FirstOrDefault() switch
    {
        null => throw Names.Invalid($"{Type.Display()} has no [Table] attribute, so the call needs the table's name."),
        { Schema: not null } => throw Names.Invalid($"{Type.Display()} has a Schema in its [Table], and ClusterDb has none."),
        var table => table.Name,
    };

    public static RecordShape Of<T>() => Cache<T>.Shape ??= new(typeof(T));

    /// <summary>The column that a caller means by a name, which may be that of a member with <c>[Column]</c>.</summary>
    public static string ColumnNamed<T>(string name, TableDescription table) =>
        name is null || typeof(T) == typeof(Row) || table.Schema.Find(name) is not null ? name! : Of<T>().ColumnName(name, table);

    /// <summary>The schema for a new table, or what the type asks of a <paramref name="stored"/> one.</summary>
    public TableSchema ToSchema(TableSchema? stored = null) => ToSchema(_columns.Select(column => column.Column), stored);

    /// <summary>The columns alone, which a type without a key has too.</summary>
    public IReadOnlyList<Column> ToColumns(TableSchema? stored) => Adapt(_columns.Select(column => column.Column), stored);

    /// <summary>The name in a table of the column of a member.</summary>
    public string ColumnName(string member, TableDescription table) =>
        Array.FindIndex(Match(table), column => column?.Members.Any(each => each.DeclaredName == member) == true)
            is >= 0 and var at
            ? table.Schema.ColumnNames[at]
            : member;

    /// <summary>
    /// The schema, with the default that each column and nested member needs to be added to a table that has rows.
    /// </summary>
    public TableSchema ToSchemaWithDefaults(TableSchema? stored = null) => ToSchema(_withDefaults ??= WithDefaults(), stored);

    /// <summary>The schema with only the column types of release 0.1.0, or null if the type needs others.</summary>
    public TableSchema? ToFirstVersionSchema()
    {
        Column[] columns = [.. _columns.Select(column => AsTimestamp(column.Column) with { Enum = null })];
        return columns.All(column => column.IsOfFirstVersion) ? ToSchema(columns, stored: null) : null;
    }

    /// <summary>The indexes that the type asks for, on the columns of a table that it fits, or else of a new one.</summary>
    public IndexDefinition[] ToIndexes(TableDescription? table = null)
    {
        table ??= TableDescription.New(Type.Name, id: 0, ToSchema());
        var matched = Match(table);
        var indexes = MarkedIndexes.Of(_columns.Select(column => (column, table.Layout.Slots[Array.IndexOf(matched, column)])));
        return indexes.Length <= IndexDefinition.MaxPerTable
            ? indexes
            : throw Names.Invalid($"{Type.Display()} has over {IndexDefinition.MaxPerTable} indexes.");
    }

    /// <summary>What the type has for each of a table's columns, or null. Types are compared when they are bound.</summary>
    public RowColumn?[] Match(TableDescription table)
    {
        var schema = table.Schema;
        var matched = new RowColumn?[schema.Columns.Count];
        foreach (var (column, place) in _columns.Zip(ColumnMatch.Find(NamesIn(schema), schema.Columns)))
        {
            matched[place >= 0 ? place : throw Misfit(table, $"there is no column for {column.Name}")] = column;
        }

        var key = schema.KeyPositions.Select(at =>
            matched[at] ?? throw Misfit(table, $"there is no member for column '{schema.ColumnNames[at]}'"));
        return key.ToList() is var stored && (_key is [] || _key.SequenceEqual(stored))
            ? matched
            : throw Misfit(table, $"its key is {string.Join(',', _key.Select(column => column.Name))}");
    }

    public ClusterDbException Misfit(TableDescription table, string why) =>
        Names.Invalid($"{Type.Display()} does not fit table '{table.Name}' ({table.Schema}): {why}.");

    private static Column AsTimestamp(Column column) =>
        column.Type == ColumnType.DateTimeOffset
            ? column with { Type = ColumnType.Timestamp, StoredDefault = column.StoredDefault?[1..^2] }
            : column;

    private TableSchema ToSchema(IEnumerable<Column> wanted, TableSchema? stored)
    {
        var columns = Adapt(wanted, stored);
        return _key is not []
            ? new(columns, _key.Select(column => columns[Array.IndexOf(_columns, column)].Name))
            : throw Names.Invalid($"{Type.Display()} has no key. Mark one or more of its properties with [Key].");
    }

    private Column[] Adapt(IEnumerable<Column> wanted, TableSchema? stored)
    {
        Column[] columns = [.. wanted];
        var names = stored is null ? [] : NamesIn(stored);
        foreach (var (at, place) in ColumnMatch.Find(names, stored?.Columns ?? []).Index())
        {
            var isTimestamp = place >= 0 && stored!.Columns[place].Type == ColumnType.Timestamp;
            columns[at] = (isTimestamp ? AsTimestamp(columns[at]) : columns[at]) with { Name = names[at] };
        }

        return columns;
    }

    /// <summary>
    /// The name to look for each column by. A member with <c>[Column("x")]</c> keeps a column under its own name if the table has
    /// no "x": the table may be older than the attribute, or from release 0.1.0, which ignored it.
    /// </summary>
    private string[] NamesIn(TableSchema stored)
    {
        string[] names = [.. _columns.Select(column => column.Name)];
        var places = ColumnMatch.Find(names, stored.Columns);
        foreach (var (at, column) in _columns.Index())
        {
            if (column.Members is [var member, ..]
                && ColumnMatch.Find([member.DeclaredName], stored.Columns) is [>= 0 and var own]
                && places[at] < 0 && !places.Contains(own))
            {
                (names[at], places[at]) = (member.DeclaredName, own);
            }
        }

        return names;
    }

    private Column[] WithDefaults()
    {
        var (defaults, binder) = (new ClassDefaults(), new ShapeBinder(Names.Invalid, isCompiled: false));
        return [.. _columns.Select(WithDefault)];

        Column WithDefault(RowColumn column)
        {
            // Rows of the other classes would show a derived class's default too, and so be in its index.
            // A default time would make all the rows that exist expire.
            if (column.Members is not [var member, ..] || column.IsKey || member.Marks.Has<ExpiresAtAttribute>()
                || (column.IsOfDerivedClass && member.Marks.Indexes.Any()))
            {
                return column.Column;
            }

            // How a default is encoded depends on the defaults of the members in it, so those are settled first.
            return defaults.With(column.Owner!, member, Bind(defaults.Within(Bind(column.Column))));

            FieldBinding Bind(Column definition) => binder.Bind(member.Use, new(definition, 0, 1), member.Subject);
        }
    }

    private static class Cache<T>
    {
        public static RecordShape? Shape { get; set; }
    }
}
