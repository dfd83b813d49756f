using ClusterDb.Chaos.Checkers.Bank;

namespace ClusterDb.Chaos.Tests.Checkers;

public sealed class BankTests
{
    private readonly Story _bank = new Story().Ok(0, 1, new BankOpen(3, 10)).Ok(2, 3, new BankTransfer(0, 1, 4));

    [Fact]
    public void Reads_that_add_up_pass() => _bank.Failed(4, 5, new BankRead()).Ok(4, 5, new BankRead([6, 14, 10])).Passes();

    [Theory]
    [InlineData(new long[] { 6, 10, 10 }, "a total of 26 instead of 30")]
    [InlineData(new long[] { 10, 14, 10 }, "a total of 34 instead of 30")]
    [InlineData(new long[] { 16, 14 }, "2 accounts instead of 3")]
    [InlineData(new long[] { -2, 22, 10 }, "an overdrawn account")]
    public void A_read_that_does_not_add_up_fails(long[] balances, string problem) =>
        _bank.Ok(4, 5, new BankRead(balances)).Shows(AnomalyKind.BrokenInvariant, problem);

    [Fact]
    public void A_read_without_a_known_total_cannot_pass() =>
        new Story().Ok(0, 1, new BankRead([1])).Shows(AnomalyKind.InvalidHistory);

    [Fact]
    public void Transfers_that_nobody_audits_prove_nothing() => _bank.IsInconclusive("The bank was not read");
}
