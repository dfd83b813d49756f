using ClusterDb.Chaos.Checkers.Ranges;

namespace ClusterDb.Chaos.Tests.Checkers;

public sealed class WriteSkewTests
{
    private readonly Story _rota = new Story().Ok(0, 5, new RotaLeave(1, 0, [0, 1, 2]));

    [Fact]
    public void Members_may_leave_one_after_another() =>
        _rota.Ok(1, 2, new RotaLeave(1, 1, [1, 2])).Failed(1, 2, new RotaLeave(1, 2)).Ok(6, 7, new RotaRead(1, [2])).Passes();

    [Fact]
    public void Two_members_must_not_each_count_on_the_other() =>
        _rota.Ok(1, 2, new RotaLeave(1, 1, [0, 1, 2])).Shows(AnomalyKind.WriteSkew, "took 0 off", "took 1 off");

    [Fact]
    public void An_empty_rota_exposes_the_skew_of_unknown_transactions() =>
        _rota.Unknown(6, 7, new RotaLeave(1, 1)).Unknown(6, 7, new RotaLeave(1, 2)).Ok(8, 9, new RotaRead(1, []))
            .Shows(AnomalyKind.WriteSkew, "nobody on call");

    [Fact]
    public void A_member_cannot_leave_twice() => _rota.Ok(1, 2, new RotaLeave(1, 0, [0, 1, 2])).Shows(AnomalyKind.LostUpdate);

    [Fact]
    public void A_member_who_left_must_stay_away() => _rota.Ok(6, 7, new RotaRead(1, [0, 1, 2])).Shows(AnomalyKind.LostWrite);

    [Fact]
    public void A_workload_that_lets_the_last_member_leave_cannot_pass() =>
        _rota.Ok(6, 7, new RotaLeave(1, 1, [1])).Shows(AnomalyKind.InvalidHistory);

    [Fact]
    public void A_rota_that_nobody_reads_proves_nothing() => _rota.IsInconclusive("Rota 1 was not read");
}
