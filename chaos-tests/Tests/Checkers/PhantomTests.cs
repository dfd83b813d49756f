using ClusterDb.Chaos.Checkers.Ranges;

namespace ClusterDb.Chaos.Tests.Checkers;

public sealed class PhantomTests
{
    private readonly Story _range = new Story().Ok(0, 1, Insert(10, saw: 0));

    [Fact]
    public void Inserts_that_each_saw_all_the_earlier_rows_pass() =>
        _range.Unknown(2, 3, Insert(20)).Unknown(2, 3, Insert(21)).Ok(4, 5, Scan((10, 0))).Ok(6, 7, Insert(5, saw: 2))
            .Ok(8, 9, Scan((5, 2), (10, 0), (20, 1))).Passes();

    [Fact]
    public void Two_inserts_that_saw_the_same_count_missed_each_other() =>
        _range.Ok(2, 5, Insert(20, saw: 1)).Ok(2, 5, Insert(30, saw: 1)).Shows(AnomalyKind.Phantom, "row 20", "row 30");

    [Fact]
    public void A_scan_exposes_the_phantom_of_an_unknown_insert() =>
        _range.Unknown(0, 1, Insert(20)).Ok(2, 3, Scan((10, 0), (20, 0))).Shows(AnomalyKind.Phantom, "[0, 0]");

    [Fact]
    public void A_scan_must_not_skip_a_row() =>
        _range.Ok(2, 9, Insert(20, saw: 1)).Ok(3, 4, Scan((20, 1))).Shows(AnomalyKind.Phantom, "[1]");

    [Fact]
    public void A_range_must_not_exceed_its_limit() =>
        _range.Ok(2, 3, new RangeInsert(1, 20, Limit: 1, Saw: 1)).Shows(AnomalyKind.BrokenInvariant, "the limit is 1");

    [Fact]
    public void An_acknowledged_row_must_be_counted() => _range.Ok(2, 3, Scan()).Shows(AnomalyKind.StaleRead, "held 1 rows");

    [Fact]
    public void A_failed_insert_must_not_be_found() =>
        _range.Failed(2, 3, Insert(20)).Ok(4, 5, Scan((10, 0), (20, 1))).Shows(AnomalyKind.AbortedRead);

    [Fact]
    public void A_row_must_have_been_inserted() => _range.Ok(4, 5, Scan((10, 0), (20, 1))).Shows(AnomalyKind.GarbageRead);

    [Fact]
    public void A_row_must_not_be_found_before_its_insert_began() =>
        _range.Ok(2, 3, Scan((10, 0), (20, 1))).Unknown(4, 5, Insert(20)).Shows(AnomalyKind.FutureRead);

    [Fact]
    public void An_insert_must_not_commit_twice() =>
        _range.Ok(2, 3, Scan((10, 1))).Shows(AnomalyKind.DuplicateEffect, "both 0 and 1");

    [Fact]
    public void Inserts_that_nobody_scans_prove_nothing() => _range.IsInconclusive("Range 1 was not read");

    private static RangeInsert Insert(long row, int? saw = null) => new(1, row, Limit: 3, saw);

    private static RangeScan Scan(params (long Row, int Saw)[] rows) =>
        new(1, [.. rows.Select(row => new RangeRow(row.Row, row.Saw))]);
}
