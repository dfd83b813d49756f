namespace ClusterDb.Model.Schema;

/// <summary>
/// Which schemas may follow a table's present one: those under which every stored row, untouched, still means the same.
/// Replicas apply these rules, and their words are replicated state.
/// </summary>
internal static class SchemaSuccession
{
    /// <exception cref="ClusterDbException">It names the first column or member that cannot change so.</exception>
    public static void Check(TableSchema present, TableSchema next)
    {
        CheckMembers(present.Columns, next.Columns, path: "", mustBeOptional: true);
        if (!present.KeyPositions.SequenceEqual(next.KeyPositions)
            || next.Columns.Skip(present.Columns.Count).Any(column => column.IsSerial)
            || !next.Key.SequenceEqual(next.KeyPositions.Select(at => next.ColumnNames[at])))
        {
            throw Names.Invalid("A table's key cannot change.");
        }

        foreach (var at in present.KeyPositions)
        {
            if (present.Columns[at].Type != next.Columns[at].Type)
            {
                throw KeyCannotChange(present.Columns[at]);
            }
        }
    }

    /// <summary>Whether every stored value of one type is also a value of the other, with the same bytes.</summary>
    public static bool Widens(ColumnType from, ColumnType to) => from <= to && (from == to
        || (from >= ColumnType.Int8 && to <= ColumnType.Int64) || (from >= ColumnType.UInt8 && to <= ColumnType.UInt64));

    public static ClusterDbException KeyCannotChange(Column column) => Names.Invalid(
        $"Column '{column.Name}' is part of the key, so it stays {column.TypeName}. "
        + "Copy the rows to a new table, and swap the two.");

    private static void CheckMembers(IReadOnlyList<Column> present, IReadOnlyList<Column> next, string path, bool mustBeOptional)
    {
        if (next.Count < present.Count)
        {
            throw Names.Invalid($"'{path}{present[next.Count].Name}' cannot be removed.");
        }

        foreach (var (before, after) in present.Zip(next))
        {
            if (FaultIn(before, after) is { } fault)
            {
                throw Names.Invalid($"'{path}{before.Name}' {fault}.");
            }

            CheckMembers(before.Members, after.Members, $"{path}{before.Name}.", mustBeOptional: before.Type != ColumnType.OneOf);
        }

        if (mustBeOptional && next.Skip(present.Count).FirstOrDefault(column => !column.IsOptional) is { } required)
        {
            throw Names.Invalid(
                $"'{path}{required.Name}' must be nullable or have a default, because the rows that exist have no value in it.");
        }
    }

    private static string? FaultIn(Column before, Column after) =>
        before.FormerNames.Append(before.Name).Except(after.FormerNames.Append(after.Name)).Any()
            ? "must keep its place, and its former names"
        : !Widens(before.Type, after.Type) || (before.IsSequence && before.Type != after.Type)
            || (before.IsNullable && !after.IsNullable) || FixedPartOf(before) != FixedPartOf(after)
            ? $"cannot change from {Excerpt.Of(before.TypeName)} to {Excerpt.Of(after.TypeName)}. A whole number can become a "
                + "wider one of the same signedness, and a required value can become nullable"
        : before.IsOptional && !before.StoredDefault.AsSpan().SequenceEqual(after.StoredDefault)
            ? "cannot get another default, because the rows that have no value in it would change"
        : before.Enum is { } names && !KeepsNames(names, after.Enum) ? "must keep each of its enum's names, with the same number"
        : null;

    private static (bool, bool, bool, bool, int) FixedPartOf(Column column) =>
        (column.IsSerial, column.IsSequence, column.IsOrdered, column.IsRunLength, column.LevelsUp);

    private static bool KeepsNames(EnumNames before, EnumNames? after) =>
        after is not null && (after.IsFlags || !before.IsFlags)
        && before.Equals(new(after.Values.Take(before.Values.Count), before.IsFlags));
}
