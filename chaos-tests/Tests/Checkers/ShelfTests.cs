using ClusterDb.Chaos.Checkers.Statements;
using static ClusterDb.Chaos.Checkers.Statements.StatementChecker;

namespace ClusterDb.Chaos.Tests.Checkers;

public sealed class ShelfTests
{
    private readonly Story _shelf = new Story().Ok(0, 1, Add(1000)).Unknown(0, 1, Add(30)).Failed(0, 1, Add(7));

    [Fact]
    public void An_unknown_statement_may_appear_late() => _shelf.Ok(2, 3, Audit(1000)).Ok(4, 5, Audit(1030)).Passes();

    [Fact]
    public void A_statement_that_was_seen_must_stay() =>
        _shelf.Ok(2, 3, Audit(1030)).Ok(4, 5, Audit(1000)).Shows(AnomalyKind.LostWrite, "Shelf 0");

    [Theory]
    [InlineData(30, nameof(AnomalyKind.LostWrite))]
    [InlineData(2000, nameof(AnomalyKind.DuplicateEffect))]
    [InlineData(1060, nameof(AnomalyKind.DuplicateEffect))]
    [InlineData(1007, nameof(AnomalyKind.AbortedRead))]
    [InlineData(1001, nameof(AnomalyKind.GarbageRead))]
    public void A_total_must_hold_each_statement_once(long total, string kind) =>
        _shelf.Ok(2, 3, Audit(total)).Shows(Enum.Parse<AnomalyKind>(kind));

    [Fact]
    public void Half_an_update_must_not_show() =>
        _shelf.Ok(2, 3, Audit(1000, group => group with { Most = 1030, Sum = group.Sum + 30 })).Shows(
            AnomalyKind.IntermediateRead);

    [Fact]
    public void A_row_must_not_outlast_its_delete() =>
        _shelf.Ok(2, 3, Audit(1000, group => group with { Spares = 1 })).Shows(AnomalyKind.IntermediateRead);

    [Fact]
    public void The_groups_must_add_up_to_the_table() =>
        _shelf.Ok(2, 3, Audit(1000) with { Sum = 1 }).Shows(AnomalyKind.InternalInconsistency);

    [Fact]
    public void A_statement_must_count_its_rows() =>
        _shelf.Ok(0, 1, Add(5) with { Matched = 1 }).Ok(2, 3, Audit(1005)).Shows(AnomalyKind.BrokenInvariant, "counted 1");

    [Fact]
    public void A_statement_that_nobody_reads_proves_nothing() => _shelf.IsInconclusive("was not read");

    private static ShelfAdd Add(long amount) => new(Shelf: 0, amount, RowsPerShelf);

    private static ShelfAudit Audit(long total, Func<ShelfGroup, ShelfGroup>? spoil = null)
    {
        ShelfGroup[] groups =
            [.. Enumerable.Range(0, Shelves).Select(shelf => new ShelfGroup(shelf, RowsPerShelf, 0, 0, 0, 0, 0))];
        groups[0] = groups[0] with { Least = total, Most = total, Sum = total * RowsPerShelf };
        groups[0] = spoil?.Invoke(groups[0]) ?? groups[0];
        return new(groups.Sum(group => group.Rows + group.Spares), groups.Sum(group => group.Sum), groups);
    }
}
