using ClusterDb.Chaos.Checkers.Large;

namespace ClusterDb.Chaos.Tests.Checkers;

public sealed class LargeTests
{
    private readonly Story _set = new Story().Ok(0, 1, new LargeWrite(0, Edition: 1, Rows: 100));

    [Fact]
    public void An_unknown_commit_may_appear_late_or_never() => _set
        .Unknown(2, 3, new LargeWrite(0, 2, 60)).Unknown(2, 3, new LargeWrite(0, 3, 100))
        .Ok(4, 5, Read(1, new EditionCount(1, 100))).Ok(6, 7, Read(2, new EditionCount(2, 60))).Passes();

    [Fact]
    public void A_set_may_be_empty_at_first_and_after_its_deletion() =>
        _set.Ok(0, 1, Read(null)).Ok(2, 3, new LargeWrite(0, 2, 0)).Ok(4, 5, Read(2)).Passes();

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void Half_an_overwrite_must_not_show(long cover) => _set
        .Unknown(2, 3, new LargeWrite(0, 2, 100)).Ok(4, 5, Read(cover, new(2, 40), new(1, 60)))
        .Shows(AnomalyKind.IntermediateRead, "[40 of edition 2, 60 of edition 1] in the table");

    [Fact]
    public void Half_a_deletion_must_not_show() => _set
        .Unknown(2, 3, new LargeWrite(0, 2, 0)).Ok(4, 5, Read(1, new EditionCount(1, 99)))
        .Shows(AnomalyKind.IntermediateRead, "99 of edition 1", "100 of edition 1");

    [Fact]
    public void Rows_must_not_outlast_their_deletion() =>
        _set.Ok(2, 3, new LargeWrite(0, 2, 0)).Ok(4, 5, Read(2, new EditionCount(1, 1))).Shows(AnomalyKind.IntermediateRead);

    [Fact]
    public void Rows_must_not_come_before_the_first_cover() =>
        _set.Ok(0, 1, Read(null, new EditionCount(1, 100))).Shows(AnomalyKind.IntermediateRead);

    [Fact]
    public void The_index_must_be_whole_too() => _set
        .Ok(2, 3, Read(1, new EditionCount(1, 100)) with { InIndex = [new(1, 70)] })
        .Shows(AnomalyKind.IntermediateRead, "in the index");

    [Fact]
    public void An_acknowledged_commit_must_not_vanish_whole() => _set
        .Ok(2, 3, new LargeWrite(0, 2, 100)).Ok(4, 5, Read(1, new EditionCount(1, 100)))
        .Shows(AnomalyKind.StaleRead, "Row set 0", "wrote 2");

    [Fact]
    public void A_failed_commit_must_not_show() =>
        _set.Failed(2, 3, new LargeWrite(0, 2, 5)).Ok(4, 5, Read(2, new EditionCount(2, 5))).Shows(AnomalyKind.AbortedRead);

    [Fact]
    public void A_commit_that_nobody_reads_proves_nothing() => _set.IsInconclusive("Row set 0 was not read");

    private static LargeRead Read(long? cover, params EditionCount[] rows) => new(0, cover, rows, rows);
}
