namespace ClusterDb.Model.Writes;

/// <summary>
/// An update or a delete of the rows of one table that match a condition. Replicas work it out at the commit, and the SDK works
/// it out with the same <see cref="StatementRunner"/> to show a transaction its own writes.
/// </summary>
internal sealed record Statement
{
    /// <param name="table">The table, which is source 0 of the expressions.</param>
    /// <param name="where">Which rows it changes.</param>
    /// <param name="assignments">Null for a delete.</param>
    public Statement(TableDescription table, Condition where, Assignment[]? assignments)
    {
        (Table, Where, Assignments) = (table, where, assignments);
        Expr[] all = [where, .. assignments?.Select(each => each.Value) ?? []];
        QueryLimits.CheckQuery(new(table), all);
        Array.ForEach(all, CheckExpression);
        Size = all.Sum(expr => expr.Size);
        Changes = assignments is null ? null : new(table, assignments);
    }

    public TableDescription Table { get; }

    public Condition Where { get; }

    public Assignment[]? Assignments { get; }

    public bool Deletes => Assignments is null;

    /// <summary>How many parts its expressions have.</summary>
    public int Size { get; }

    /// <summary>The assignments, arranged as the fields of a row are. Null for a delete.</summary>
    public FieldChanges? Changes { get; }

    /// <summary>If set, only the rows with these keys are tested. They ascend.</summary>
    public byte[][]? Keys { get; init; }

    /// <summary>The members that the writer's class lacks. See <see cref="Assignment.Merges"/>.</summary>
    public MergePlan? Merge { get; init; }

    /// <summary>Whether the commit fails with <see cref="NoRow"/> if it matches nothing.</summary>
    public bool NeedsRow { get; init; }

    /// <summary>
    /// The version that the one row of <see cref="Keys"/> must have. The SDK sends it as an operation of its own.
    /// </summary>
    public long? RequiredVersion { get; init; }

    public static Statement Update(TableDescription table, Condition where, Assignment[] assignments) =>
        new(table, where, assignments);

    public static Statement UpdateRow(TableDescription table, byte[] key, Assignment[] assignments) =>
        new(table, Condition.True, assignments) { Keys = [key] };

    public static Statement Delete(TableDescription table, Condition where) => new(table, where, assignments: null);

    /// <summary>The keys outside which no row matches. If they can be listed, they are also given as such.</summary>
    public (KeySet Ranges, byte[][]? Keys) FindKeys()
    {
        if (Keys is not null)
        {
            return (KeySet.Of(Keys.Select(key => KeyRange.StartingWith(key))), Keys);
        }

        var ranges = new KeyBoundsFinder(KeyTerm.Of(Table.Layout.Key, source: 0)).Of(Where);
        return (ranges, ranges.Ranges.All(IsOneKey) ? [.. ranges.Ranges.Select(range => range.From.ToArray())] : null);
    }

    public ClusterDbException NoRow() => new(ErrorCode.NotFound, $"Table '{Table.Name}' has no row with the key to update.");

    private static void CheckExpression(Expr expr)
    {
        if (expr.HasAggregate)
        {
            throw QueryLimits.Invalid($"The aggregate in '{Excerpt.Of(expr.Name)}' cannot be used in an update or a delete.");
        }

        // A row that the transaction has written has no version yet, and only the top of a nested constant has a known type.
        var misfit = expr.Descendants.FirstOrDefault(
            part => part is RowRead || (part != expr && part is Constant { Stored: not null, Codec: NestedCodec }));
        if (misfit is not null)
        {
            throw QueryLimits.Invalid(misfit is RowRead
                ? $"An update or a delete cannot use {misfit}."
                : $"A nested value can be assigned only as a whole, and not within '{Excerpt.Of(expr.Name)}'.");
        }
    }

    private bool IsOneKey(KeyRange range)
    {
        if (range.From.IsEmpty || !range.To.Span.SequenceEqual(KeyRange.PrefixEnd(range.From.Span)))
        {
            return false;
        }

        try
        {
            var key = new ByteReader(range.From.Span);
            foreach (var slot in Table.Layout.Key)
            {
                if (key.AtEnd)
                {
                    return false;
                }

                slot.Codec.CheckKey(ref key);
            }

            return key.AtEnd;
        }
        catch (MalformedDataException)
        {
            // It ends within a column, as the range for a string's first letters does.
            return false;
        }
    }
}
