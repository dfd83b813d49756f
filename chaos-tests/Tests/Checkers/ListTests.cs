using ClusterDb.Chaos.Checkers.Lists;

namespace ClusterDb.Chaos.Tests.Checkers;

public sealed class ListTests
{
    private const long X = 1, Y = 2;

    [Fact]
    public void A_serial_order_that_differs_from_the_order_of_invocation_passes() =>
        new Story().Ok(0, 9, Tx(Read(X, 2), Append(X, 1), Read(X, 2, 1), Append(Y, 1))).Ok(1, 8, Tx(Append(X, 2), Read(Y)))
            .Failed(1, 2, Tx(Append(X, 3))).Ok(10, 11, Tx(Read(X, 2, 1), Read(Y, 1))).Passes();

    [Fact]
    public void An_unknown_transaction_may_commit_late_or_never() =>
        new Story().Unknown(0, 1, Tx(new ListStep(Y), Append(X, 1))).Unknown(0, 1, Tx(Append(X, 9)))
            .Ok(2, 3, Tx(Append(X, 2), Read(X, 2))).Ok(4, 5, Tx(Read(X, 2, 1))).Passes();

    [Fact]
    public void Writes_in_opposite_orders_are_a_write_cycle() =>
        new Story().Ok(0, 5, Tx(Append(X, 1), Append(Y, 1))).Ok(0, 5, Tx(Append(X, 2), Append(Y, 2)))
            .Ok(6, 7, Tx(Read(X, 1, 2), Read(Y, 2, 1)))
            .Shows(AnomalyKind.WriteCycle, "appended 1 to list 1, and op 2 appended after",
                "appended 2 to list 2, and op 1 appended after");

    [Fact]
    public void Reading_each_others_writes_is_circular() =>
        new Story().Ok(0, 5, Tx(Append(X, 1), Read(Y, 2))).Ok(0, 5, Tx(Append(Y, 2), Read(X, 1)))
            .Shows(AnomalyKind.CircularInformationFlow, "appended 1 to list 1, and op 2 read it");

    [Fact]
    public void Seeing_half_of_a_transaction_is_read_skew() =>
        new Story().Unknown(0, 5, Tx(Append(X, 1), Append(Y, 7))).Ok(0, 5, Tx(Read(X, 1), Read(Y)))
            .Shows(AnomalyKind.ReadSkew, "read list 2 without 7, which op 1 appended");

    [Fact]
    public void Missing_each_others_writes_is_write_skew() =>
        new Story().Ok(0, 5, Tx(Read(X), Append(Y, 1))).Ok(0, 5, Tx(Read(Y), Append(X, 2))).Ok(6, 7, Tx(Read(X, 2), Read(Y, 1)))
            .Shows(AnomalyKind.WriteSkew, "these 2 transactions", "read list 1 without 2", "read list 2 without 1");

    [Fact]
    public void Two_updates_of_one_version_are_found_though_nobody_reads_them() =>
        new Story().Ok(0, 5, Tx(Read(X), Append(X, 1))).Ok(0, 5, Tx(Read(X), Append(X, 2)))
            .Shows(AnomalyKind.WriteSkew, "without 2, which op 2 appended", "without 1, which op 1 appended");

    [Fact]
    public void Readers_that_disagree_about_two_independent_writes_are_a_long_fork() =>
        new Story().Ok(0, 9, Tx(Append(X, 1))).Ok(0, 9, Tx(Append(Y, 1)))
            .Ok(0, 9, Tx(Read(X, 1), Read(Y))).Ok(0, 9, Tx(Read(X), Read(Y, 1)))
            .Shows(AnomalyKind.WriteSkew, "these 4 transactions");

    [Fact]
    public void A_stale_snapshot_is_serializable_but_breaks_real_time() =>
        new Story().Ok(0, 1, Tx(Append(X, 1))).Ok(2, 3, Tx(Read(Y))).Ok(4, 5, Tx(Read(X))).Ok(6, 7, Tx(Read(X, 1)))
            .Shows(AnomalyKind.RealTimeCycle, "these 2 transactions", "acknowledged before op 3 began");

    [Fact]
    public void An_acknowledged_append_that_a_new_leader_lacks_is_lost()
    {
        var story = new Story().Ok(0, 1, Tx(Append(X, 1))).Ok(2, 3, Tx(Read(X, 1))).Ok(4, 5, Tx(Append(X, 2)))
            .Ok(6, 7, Tx(Read(X, 2)));
        story.Shows(AnomalyKind.LostWrite, "appended 1 and was acknowledged", "saw [2]");
        story.Shows(AnomalyKind.IncompatibleOrder, "both 1 and 2 at index 0");
    }

    [Fact]
    public void A_failed_append_must_not_be_read() =>
        new Story().Failed(0, 1, Tx(Append(X, 1))).Ok(2, 3, Tx(Read(X, 1))).Shows(AnomalyKind.AbortedRead, "op 1");

    [Fact]
    public void A_read_must_not_end_inside_another_transaction() =>
        new Story().Ok(0, 5, Tx(Append(X, 1), Append(X, 2))).Ok(1, 2, Tx(Read(X, 1))).Shows(AnomalyKind.IntermediateRead);

    [Fact]
    public void A_transactions_appends_keep_their_order() =>
        new Story().Ok(0, 1, Tx(Append(X, 1), Append(X, 2))).Ok(2, 3, Tx(Read(X, 2, 1))).Shows(AnomalyKind.IncompatibleOrder);

    [Fact]
    public void An_append_must_not_be_applied_twice() =>
        new Story().Ok(0, 1, Tx(Append(X, 1))).Ok(2, 3, Tx(Read(X, 1, 1))).Shows(AnomalyKind.DuplicateEffect, "[1, 1]");

    [Fact]
    public void An_element_must_have_been_appended() => new Story().Ok(0, 1, Tx(Read(X, 4))).Shows(AnomalyKind.GarbageRead);

    [Fact]
    public void A_transaction_must_see_its_own_append() =>
        new Story().Ok(0, 1, Tx(Append(X, 1), Read(X))).Shows(AnomalyKind.InternalInconsistency, "require [1]");

    [Fact]
    public void A_transaction_must_not_see_the_append_that_it_makes_later() =>
        new Story().Ok(0, 1, Tx(Read(X, 1), Append(X, 1))).Shows(AnomalyKind.FutureRead);

    [Fact]
    public void A_workload_that_repeats_a_value_or_omits_a_result_cannot_pass()
    {
        new Story().Ok(0, 1, Tx(Append(X, 1))).Ok(2, 3, Tx(Append(X, 1))).Shows(AnomalyKind.InvalidHistory);
        new Story().Ok(0, 1, Tx(new ListStep(X))).Shows(AnomalyKind.InvalidHistory);
    }

    [Fact]
    public void An_append_that_was_never_read_back_proves_nothing() =>
        new Story().Ok(0, 1, Tx(Read(X), Append(X, 1))).IsInconclusive("List 1 was not read after");

    private static ListTransaction Tx(params ListStep[] steps) => new(steps);

    private static ListStep Append(long key, long value) => new(key, value);

    private static ListStep Read(long key, params long[] values) => new(key, Read: values);
}
