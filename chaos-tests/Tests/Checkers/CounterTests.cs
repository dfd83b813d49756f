using ClusterDb.Chaos.Checkers.Counters;

namespace ClusterDb.Chaos.Tests.Checkers;

public sealed class CounterTests
{
    private readonly Story _counter = new Story()
        .Ok(0, 1, new CounterAdd(1, 5)).Unknown(0, 1, new CounterAdd(1, 2)).Failed(0, 1, new CounterAdd(1, 100));

    [Fact]
    public void An_unknown_increment_may_appear_late() => _counter.Ok(2, 3, Read(5)).Ok(4, 5, Read(7)).Passes();

    [Fact]
    public void A_concurrent_increment_may_or_may_not_be_seen() =>
        _counter.Ok(2, 9, new CounterAdd(1, 10)).Ok(3, 4, Read(5)).Ok(5, 6, Read(15)).Ok(10, 11, Read(15)).Passes();

    [Fact]
    public void An_acknowledged_increment_must_be_counted() =>
        _counter.Ok(2, 3, Read(2)).Shows(AnomalyKind.LostWrite, "5 in all");

    [Theory]
    [InlineData(10)]
    [InlineData(105)]
    public void A_repeated_or_failed_increment_must_not_be_counted(long value) =>
        _counter.Ok(2, 3, Read(value)).Shows(AnomalyKind.DuplicateEffect, "only 7");

    [Fact]
    public void An_increment_that_has_not_begun_excuses_nothing() =>
        _counter.Ok(2, 3, Read(10)).Unknown(4, 5, new CounterAdd(1, 5)).Shows(AnomalyKind.DuplicateEffect);

    [Fact]
    public void A_counter_must_not_fall() =>
        _counter.Ok(2, 3, Read(7)).Ok(4, 5, Read(5)).Shows(AnomalyKind.StaleRead, "read 7", "read 5");

    [Fact]
    public void A_decrement_is_outside_the_model() => _counter.Ok(2, 3, new CounterAdd(1, -1)).Shows(AnomalyKind.InvalidHistory);

    [Fact]
    public void Increments_that_nobody_reads_prove_nothing() => _counter.IsInconclusive("Counter 1 was not read");

    private static CounterRead Read(long value) => new(1, value);
}
