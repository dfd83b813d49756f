namespace ClusterDb.Model.Queries;

/// <summary>How large a query may be. The SDK checks before it sends one, and a node before it runs one.</summary>
internal static class QueryLimits
{
    public const int MaxTests = 1024;
    public const int MaxListValues = 10_000;
    public const int MaxRanges = 2 * MaxListValues;
    public const int MaxValueBytes = 1024 * 1024;
    public const int MaxTextLength = 1024 * 1024;
    public const int MaxOrderColumns = 32;

    /// <summary>The values that place one row in the order, together. They travel in requests.</summary>
    public const int MaxSortKeyBytes = 256 * 1024;

    public const int MaxExpressionDepth = 128;
    public const int MaxParts = 8192;
    public const int MaxTables = 8;

    /// <summary>How many queries may each be the source of the next.</summary>
    public const int MaxStages = 8;

    public const int MaxEncodedBytes = 2 * MaxValueBytes;

    public static void CheckExpression(int depth, int parts)
    {
        if (depth > MaxExpressionDepth || parts > MaxParts)
        {
            throw TooDeep();
        }
    }

    /// <summary>Checks one stage of a query, given all of its expressions.</summary>
    public static void CheckQuery(SelectQuery query, Expr[] exprs)
    {
        var (parts, stages, sets) = (0, 0, new List<KeySet>());
        foreach (var expr in exprs)
        {
            CheckExpression(depth: 0, parts += expr.Size);
            AddSets(expr, sets);
        }

        for (var stage = query; stage is not null; stage = stage.Inner)
        {
            stages++;
        }

        var fault =
            sets.Count > MaxTests ? $"A condition may test columns {MaxTests} times at most."
            : sets.Sum(set => set.Ranges.Count) > MaxRanges ? $"A condition may name {MaxRanges} ranges of values at most."
            : sets.Sum(set => set.Bytes) > MaxValueBytes ? "The ranges of values in a condition may take 1 MiB at most."
            : query.Order.Length > MaxOrderColumns ? $"Rows may be ordered by {MaxOrderColumns} columns at most."
            : query.GroupBy?.Length > MaxOrderColumns ? $"Rows may be grouped by {MaxOrderColumns} columns at most."
            : query.Tables.Count() > MaxTables ? $"A query may read {MaxTables} tables at most."
            : stages > MaxStages ? $"A query may have {MaxStages} stages at most."
            : null;
        if (fault is not null)
        {
            throw Invalid(fault);
        }
    }

    public static ClusterDbException TooLong() => Invalid("A query and its values may take 2 MiB at most.");

    public static ClusterDbException IsSequence(Column column) =>
        Invalid(SequenceType.CannotBe(column, "filtered on or ordered by"));

    public static ClusterDbException DamagedToken() =>
        Invalid("The page token is damaged. Pass the token of the page before, unchanged.");

    public static ClusterDbException TooDeep() =>
        Invalid($"A query's expressions may nest {MaxExpressionDepth} deep, and have {MaxParts} parts, at most.");

    public static ClusterDbException ListTooLong() => Invalid($"A list may have {MaxListValues} values at most.");

    public static ClusterDbException Invalid(string message) => new(ErrorCode.InvalidQuery, message);

    private static void AddSets(Expr expr, List<KeySet> sets)
    {
        if (expr is InSet test)
        {
            sets.Add(test.Values);
        }

        foreach (var child in expr.Children)
        {
            AddSets(child, sets);
        }
    }
}
