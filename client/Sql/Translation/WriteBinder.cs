namespace ClusterDb.Client.Sql.Translation;

/// <summary>Binds an insert, an update or a delete to a definition of its table.</summary>
internal sealed class WriteBinder(SqlSource source, SqlArguments arguments, TableDescription table)
{
    public Statement Bind(ChangeSyntax change) => source.At(change.Target.Place, () =>
    {
        var binder = new ExprBinder(source, NameScope.Of(source, table, change.Target.Alias), arguments);
        var assignments =
            change.Assignments?.Select(each => source.At(each.Column.Place, () => Assign(binder, each.Column, each.Value)));
        return new Statement(table, binder.BindCondition(change.Where), assignments?.ToArray());
    });

    /// <summary>The rows to insert, each with its place in the text. One that lacks its serial key is to be appended.</summary>
    public List<(int Place, Row Row)> Bind(InsertSyntax insert)
    {
        var scope = NameScope.Of(source, table);
        var slots =
            insert.Columns?.Select(name => (scope.Find(name) ?? throw scope.Missing(name)).Slot).ToArray() ?? table.Layout.Slots;
        if (slots.Index().FirstOrDefault(each => Array.IndexOf(slots, each.Item) < each.Index) is { Item: { } twice } second)
        {
            throw source.Error(insert.Columns![second.Index].Place, $"Column '{twice.Column.Name}' is given twice.");
        }

        var binder = new ExprBinder(source, new(source), arguments);
        return [.. insert.Rows.Select(row => (row.Place, source.At(row.Place, () => RowOf(binder, slots, row.Values))))];
    }

    private static bool IsDefault(ExprSyntax value) => value is NameSyntax name && name.Is("default");

    private Assignment Assign(ExprBinder binder, ExprSyntax column, ExprSyntax value)
    {
        var target = binder.Bind(column);
        var slot = (target as ColumnRead)?.Slot ?? (target as MemberRead)?.Slot
            ?? throw QueryLimits.Invalid("Only a column, or a member of an object, can be set.");
        return source.At(value.Place, () => IsDefault(value) ? Assignment.OfValue(target, slot.Column.Default)
            : binder.Literals.Find(value) is { } literal ? Assignment.OfValue(target, literal.StoredIn(slot))
            : Assignment.Of(target, binder.Bind(value, target.Column)));
    }

    private Row RowOf(ExprBinder binder, ColumnSlot[] slots, IReadOnlyList<ExprSyntax> values)
    {
        if (values.Count != slots.Length)
        {
            throw QueryLimits.Invalid(
                $"This row has {values.Count} value{(values.Count == 1 ? "" : "s")}, for the columns "
                + $"{Excerpt.Of(string.Join(", ", slots.Select(slot => slot.Column.Name)))}.");
        }

        var cells = table.Schema.Columns.Select(column => column.Default).ToArray();
        foreach (var (slot, value) in slots.Zip(values).Where(pair => !IsDefault(pair.Second)))
        {
            cells[slot.Position] = source.At(value.Place, () =>
            {
                var literal = binder.Literals.Find(value)
                    ?? new(source, value.Place, arguments.Work.ValueOf(binder.Bind(value, slot.Column)));
                return literal.Value is null && slot.Column.IsSerial ? null : slot.Column.FromClr(literal.StoredIn(slot));
            });
        }

        return new(table.Schema, cells, version: 0);
    }
}
