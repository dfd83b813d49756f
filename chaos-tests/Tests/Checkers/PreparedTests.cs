using ClusterDb.Chaos.Checkers.Prepared;

namespace ClusterDb.Chaos.Tests.Checkers;

public sealed class PreparedTests
{
    private readonly Story _story = new Story()
        .Ok(0, 1, new PrepareTransfer("kept", Commits: true))
        .Ok(0, 1, new PrepareTransfer("undone", Commits: false))
        .Failed(0, 1, new PrepareTransfer("failed", Commits: true))
        .Unknown(0, 1, new PrepareTransfer("doubtful", Commits: true));

    [Theory]
    [InlineData("kept")]
    [InlineData("kept", "doubtful")]
    public void A_prepare_in_doubt_may_go_either_way(params string[] receipts) =>
        _story.Ok(2, 3, new PreparedAudit(receipts)).Passes();

    [Fact]
    public void A_promised_commit_must_be_there() =>
        _story.Ok(2, 3, new PreparedAudit([])).Shows(AnomalyKind.LostWrite, "'kept'");

    [Theory]
    [InlineData("undone")]
    [InlineData("failed")]
    public void What_failed_or_was_rolled_back_must_not(string name) =>
        _story.Ok(2, 3, new PreparedAudit(["kept", name])).Shows(AnomalyKind.AbortedRead, name);

    [Fact]
    public void Prepares_that_nobody_audits_prove_nothing() => _story.IsInconclusive("receipts was not read");
}
