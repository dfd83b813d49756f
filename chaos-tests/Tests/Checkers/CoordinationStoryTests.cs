using ClusterDb.Chaos.Checkers.Coordination;

namespace ClusterDb.Chaos.Tests.Checkers;

public sealed class CoordinationStoryTests
{
    private static readonly DateTime Noon = new(2030, 1, 1, 12, 0, 0, DateTimeKind.Utc);

    [Fact]
    public void Holders_in_turn_pass_and_one_that_is_untold_does_not()
    {
        var story = new Story().Ok(0, 1, new LockedAdd(0, 1, 0, 2)).Ok(2, 9, new LockedAdd(0, 3, 1))
            .Ok(4, 5, new LockedAdd(0, 4, 1, 5));
        story.Passes();
        story.Ok(10, 11, new LockedAdd(0, 7, 2, 8, UntoldFence: 4))
            .Shows(AnomalyKind.BrokenInvariant, "fence 4 had not been told");
    }

    [Fact]
    public void A_job_of_unknown_outcome_may_be_done_or_not() =>
        new Story().Unknown(0, 1, new JobAdd(1)).Unknown(0, 1, new JobAdd(2)).Ok(2, 3, new JobAudit([2])).Passes();

    [Fact]
    public void A_job_must_not_vanish() =>
        new Story().Ok(0, 1, new JobAdd(1)).Ok(2, 3, new JobAudit([])).Shows(AnomalyKind.LostWrite, "Job 1");

    [Fact]
    public void A_job_that_failed_to_be_enqueued_must_not_be_done() =>
        new Story().Failed(0, 1, new JobAdd(1)).Ok(2, 3, new JobAudit([1])).Shows(AnomalyKind.AbortedRead, "Job 1");

    [Fact]
    public void A_row_that_was_given_more_time_must_not_go_at_its_first() => new Story()
        .Ok(0, 1, new ExpiringPut(1, Noon)).Ok(2, 3, new ExpiringPut(1, Noon.AddSeconds(2)))
        .Ok(4, 5, new ExpiringRead(1, IsFound: false, Noon.AddSeconds(1))).Shows(AnomalyKind.LostWrite, "1000 ms before");

    [Fact]
    public void Rows_that_are_only_read_late_prove_nothing() =>
        new Story().Ok(0, 1, new ExpiringPut(1, Noon)).Ok(2, 3, new ExpiringRead(1, false, Noon.AddSeconds(1)))
            .IsInconclusive("No row was read");
}
