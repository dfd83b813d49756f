namespace ClusterDb.Model.Functions;

/// <summary>
/// SQL's "and" and "or" as values, in which null means unknown. Every argument is worked out for every row. Filters use a
/// <see cref="Condition"/> instead.
/// </summary>
internal static class Logic
{
    public static Function And { get; } = Joining(30, "logical_and", deciding: 0);

    public static Function Or { get; } = Joining(31, "logical_or", deciding: 1);

    public static Function[] All => [And, Or];

    private static RowFunction Joining(int id, string name, long deciding) =>
        new(id, name, ColumnType.Bool, [ColumnType.Bool], (args, row, to) =>
        {
            var isUnknown = false;
            foreach (var part in args)
            {
                isUnknown |= part.IsNull(row);
                if (!part.IsNull(row) && part.Words[row] == deciding)
                {
                    to.Words[row] = deciding;
                    return;
                }
            }

            to.Words[row] = 1 - deciding;
            if (isUnknown)
            {
                to.SetNull(row);
            }
        })
        {
            RepeatsLast = true,
            TakesNulls = true,
        };
}
