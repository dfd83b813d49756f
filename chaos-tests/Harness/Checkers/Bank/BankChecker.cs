namespace ClusterDb.Chaos.Checkers.Bank;

/// <summary>Every read must find all the accounts, none overdrawn, and the money that the bank opened with.</summary>
internal sealed class BankChecker : IChecker
{
    private BankOpen? _opened;
    private OpRef? _lastTransfer;
    private OpRef? _lastRead;

    public string Name => "bank";

    public bool Add(Operation operation, Findings findings)
    {
        var op = OpRef.Of(operation);
        switch (operation.Outcome == Outcome.Ok ? operation.Call : null)
        {
            case BankOpen open:
                _opened = open;
                break;
            case BankTransfer:
                _lastTransfer = op;
                break;
            case BankRead read:
                _lastRead = _lastRead?.InvokedNanos > op.InvokedNanos ? _lastRead : op;
                Check(op, read.Balances, findings);
                break;
        }

        return operation.Call is BankOpen or BankTransfer or BankRead;
    }

    public void Finish(Findings findings) =>
        findings.RequireFinalRead(
            "The bank", _lastTransfer is { } transfer ? [transfer] : [], _lastRead is { } read ? [read] : []);

    private void Check(OpRef op, long[]? balances, Findings findings)
    {
        if (_opened is null || balances is null)
        {
            findings.Report(AnomalyKind.InvalidHistory, op, $"{op} has no balances, or read them before the bank was opened.");
            return;
        }

        var expected = (Int128)_opened.Accounts * _opened.Balance;
        var total = balances.Aggregate(Int128.Zero, (sum, balance) => sum + balance);
        var problem = balances.Length != _opened.Accounts ? $"{balances.Length} accounts instead of {_opened.Accounts}"
            : total != expected ? $"a total of {total} instead of {expected}"
            : balances.Any(balance => balance < 0) ? "an overdrawn account"
            : null;
        if (problem is not null)
        {
            findings.Report(AnomalyKind.BrokenInvariant, op, $"{op} found {problem}: {Readable.List(balances)}.");
        }
    }
}
