namespace ClusterDb.Client.Evolution;

/// <summary>
/// The schemas that explicit changes lead to. A path is a column's name, or leads into it: <c>Address.Street</c>,
/// <c>Lines[].Count</c>, <c>Tags[]</c>, <c>Prices.value</c>. Making a change again changes nothing.
/// </summary>
internal static class SchemaEdits
{
    public static TableSchema Rename(TableSchema schema, string path, string name)
    {
        Names.Check(name, "column");
        return Change(schema, path, (column, around) =>
            around is { Type: ColumnType.List or ColumnType.Map }
                ? throw Names.Invalid($"'{path}' is part of a list or a map, and has no name of its own.")
            : column.Name == name ? column
            : column with { Name = name, FormerNames = [.. column.FormerNames.Where(former => former != name), column.Name] });
    }

    public static TableSchema Widen(TableSchema schema, string path, string typeName) => Change(schema, path, (column, _) =>
    {
        // A lone "?" spares the caller from spelling out a nested type or an enum's names.
        var wider = typeName == "?" ? column with { IsNullable = true } : Column.Parse(column.Name, typeName);
        return typeName != "?" && (wider.HasMembers || wider.Enum is not null || wider.IsSequence || wider.IsSerial)
            ? throw Names.Invalid($"Widen '{path}' to a plain type such as int64, or to ? to allow null, or name a member.")
            : column with { Type = wider.Type, IsNullable = wider.IsNullable };
    });

    public static TableSchema Retire(TableSchema schema, string path) =>
        Change(schema, path, (member, _) => member with { IsRetired = true });

    /// <summary>The default is given as JSON. <see cref="SchemaSuccession"/> says which columns can get one.</summary>
    public static TableSchema SetDefault(TableSchema schema, string path, string json) => Change(schema, path, (column, _) =>
    {
        // The codec of a member of a recursive type depends on the members around it.
        var slot = schema.Columns.SelectMany(each => ColumnRules.WithMembers(new(each, Position: 0, Id: 1)))
            .First(each => ReferenceEquals(each.Column, column));
        return column with { StoredDefault = DefaultText.Encode(slot, json) };
    });

    private static TableSchema Change(TableSchema schema, string path, Func<Column, Column?, Column> change)
    {
        var columns = Change(schema.Columns, around: null, path, change) ?? throw Names.NoSuchColumn(path, schema.ColumnNames);
        return new(columns, schema.KeyPositions.Select(at => columns[at].Name));
    }

    /// <summary>Null if the path leads nowhere. Names may contain dots, so each member is tried against the path.</summary>
    private static Column[]? Change(
        IReadOnlyList<Column> members, Column? around, string path, Func<Column, Column?, Column> change)
    {
        var changes =
            from member in members.Index()
            from name in around?.Type == ColumnType.List ? ["[]"] : member.Item.FormerNames.Prepend(member.Item.Name)
            where path.StartsWith(name, StringComparison.Ordinal)
            orderby name.Length descending
            select (member.Index, Changed: Follow(member.Item, path[name.Length..]));
        return changes.FirstOrDefault(each => each.Changed is not null) is (var place, { } changed)
            ? [.. members.Select((member, at) => at == place ? changed : member)]
            : null;

        Column? Follow(Column member, string rest) =>
            rest == "" ? change(member, around)
            : (member.Type == ColumnType.List ? rest : rest[0] == '.' ? rest[1..] : null) is { } inner
                && Change(member.Members, member, inner, change) is { } changedMembers ? member with { Members = changedMembers }
            : null;
    }
}
