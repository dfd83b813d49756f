using ClusterDb.Chaos.Checkers.Registers;

namespace ClusterDb.Chaos.Tests.Checkers;

public sealed class RegisterTests
{
    [Fact]
    public void Concurrent_writes_may_take_effect_in_either_order() =>
        new Story().Ok(0, 1, Read(null)).Ok(2, 9, Write(1)).Ok(3, 8, Write(2)).Ok(4, 5, Read(2)).Ok(6, 7, Read(1))
            .Ok(10, 11, Change(1, 3)).Ok(12, 13, Read(3)).Passes();

    [Fact]
    public void An_unknown_write_may_take_effect_long_after_its_caller_gave_up_or_never() =>
        new Story().Unknown(0, 1, Write(1)).Unknown(0, 1, Write(9)).Ok(2, 3, Write(2)).Ok(4, 5, Read(2)).Ok(6, 7, Read(1))
            .Passes();

    [Fact]
    public void A_read_confirms_a_whole_chain_of_unknown_changes() =>
        new Story().Unknown(0, 1, Change(null, 1)).Unknown(2, 3, Change(1, 2)).Unknown(2, 3, Change(1, 7)).Ok(4, 5, Read(2))
            .Passes();

    [Fact]
    public void Keys_are_independent() =>
        new Story().Ok(0, 1, Write(1)).Ok(2, 3, new RegisterRead(6)).Ok(4, 5, Read(1)).Passes();

    [Fact]
    public void A_read_of_a_replaced_value_is_stale() =>
        new Story().Ok(0, 1, Write(1)).Ok(2, 3, Write(2)).Ok(4, 5, Read(1))
            .Shows(AnomalyKind.StaleRead, "Register 5", "wrote 2", "afterwards op 3 (process 3, 0:00.004000–0:00.005000) read 1");

    [Fact]
    public void An_acknowledged_first_write_must_not_vanish() =>
        new Story().Ok(0, 1, Write(1)).Ok(2, 3, Read(null)).Shows(AnomalyKind.StaleRead, "wrote 1", "read null");

    [Fact]
    public void A_read_of_a_value_that_a_change_replaced_is_stale() =>
        new Story().Ok(0, 1, Write(1)).Ok(2, 3, Change(1, 2)).Ok(4, 5, Read(1)).Shows(AnomalyKind.StaleRead, "changed 1 to 2");

    [Fact]
    public void An_unknown_write_must_not_take_effect_twice() =>
        new Story().Unknown(0, 1, Write(1)).Ok(2, 3, Read(1)).Ok(4, 5, Write(2)).Ok(6, 7, Read(1)).Shows(AnomalyKind.StaleRead);

    [Fact]
    public void Two_changes_must_not_replace_the_same_value() =>
        new Story().Ok(0, 1, Write(1)).Ok(2, 5, Change(1, 2)).Unknown(2, 5, Change(1, 3)).Ok(6, 7, Read(3))
            .Shows(AnomalyKind.LostUpdate, "changed 1 to 2", "changed 1 to 3");

    [Fact]
    public void A_failed_write_must_not_be_read() =>
        new Story().Failed(0, 1, Write(1)).Ok(2, 3, Read(1)).Shows(AnomalyKind.AbortedRead, "op 1", "op 2");

    [Fact]
    public void A_value_must_have_been_written() =>
        new Story().Ok(0, 1, Read(4)).Shows(AnomalyKind.GarbageRead, "nobody wrote 4");

    [Fact]
    public void A_value_must_not_be_read_before_its_write_began() =>
        new Story().Ok(0, 1, Read(1)).Ok(2, 3, Write(1)).Shows(AnomalyKind.FutureRead);

    [Fact]
    public void Changes_must_not_justify_each_other() =>
        new Story().Ok(0, 5, Change(1, 2)).Ok(0, 5, Change(2, 1)).Shows(AnomalyKind.CircularInformationFlow);

    [Fact]
    public void A_workload_that_repeats_a_value_cannot_pass() =>
        new Story().Ok(0, 1, Write(1)).Ok(2, 3, Write(1)).Ok(4, 5, Read(1)).Shows(AnomalyKind.InvalidHistory);

    [Fact]
    public void A_write_that_was_never_read_back_proves_nothing() =>
        new Story().Ok(0, 1, Read(null)).Ok(2, 3, Write(1)).IsInconclusive("Register 5 was not read after");

    [Fact]
    public void Thousands_of_open_unknown_writes_do_not_hide_a_stale_read()
    {
        var story = new Story().Ok(1, 2, Write(1)).Ok(3, 4, Write(2)).Ok(5, 6, Read(1));
        for (var value = 3; value < 20_000; value++)
        {
            story.Unknown(0, 1, Write(value));
        }

        story.Shows(AnomalyKind.StaleRead);
    }

    private static RegisterRead Read(long? value) => new(5, value);

    private static RegisterWrite Write(long value) => new(5, value);

    private static RegisterCompareAndSet Change(long? from, long to) => new(5, to, from);
}
