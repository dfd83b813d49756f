using ClusterDb.Chaos.Workloads;

namespace ClusterDb.Chaos.Tests.Checkers;

public sealed class WatchLedgerTests
{
    [Theory]
    [InlineData(11, 7, 2, "from 5 to 7")]
    [InlineData(11, 5, 2, "from 5 to 5")]
    [InlineData(10, 6, 2, "does not follow")]
    [InlineData(11, 6, 1, "not one whole")]
    public void A_gap_a_repeat_a_step_back_and_half_a_transaction_are_each_noticed(
        long version, long value, int rows, string fault)
    {
        var ledger = new WatchLedger(9, [new WatchedHalf(0, 1, 4)]);
        ledger.Take(Change(10, 5, rows: 2));

        Assert.Contains(fault, Assert.Throws<InvalidDataException>(() => ledger.Take(Change(version, value, rows))).Message);
    }

    private static TableChange<WatchedHalf> Change(long version, long value, int rows) =>
        new("t",
            version,
            default,
            [.. Enumerable.Range(0, rows).Select(half => new RowChange<WatchedHalf>(new(half, 1, value), IsDeleted: false))]);
}
