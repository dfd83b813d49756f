namespace ClusterDb.Chaos.Checkers.Statements;

/// <summary>
/// One commit whose statement adds an amount to the total in each fixed row of a shelf. Amounts are large and random, so a total
/// tells which of them it holds. <paramref name="Matched"/> is the count that the statement gave.
/// </summary>
internal sealed record ShelfAdd(int Shelf, long Amount, long Matched = 0) : Call;

/// <summary>Aggregates of one snapshot: over the whole table, and grouped by shelf.</summary>
internal sealed record ShelfAudit(long Rows = 0, long Sum = 0, ShelfGroup[]? Groups = null) : Call;

/// <summary>The aggregates of one shelf.</summary>
/// <param name="Shelf">The group's key.</param>
/// <param name="Rows">The number of its fixed rows.</param>
/// <param name="Least">Their least total.</param>
/// <param name="Most">Their greatest total.</param>
/// <param name="Sum">The sum of their totals.</param>
/// <param name="Spares">The number of its spare rows.</param>
/// <param name="NotedSpares">The sum of what each fixed row says that number is.</param>
internal sealed record ShelfGroup(int Shelf, long Rows, long Least, long Most, long Sum, long Spares, long NotedSpares);
