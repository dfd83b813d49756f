namespace ClusterDb.Chaos.Checkers.Prepared;

/// <summary>An acknowledged prepare commits if anyone asks it to. One that failed, or was rolled back, leaves nothing.</summary>
internal sealed class PreparedChecker : IChecker
{
    private readonly List<(OpRef Op, PrepareTransfer Call)> _prepares = [];
    private readonly List<OpRef> _audits = [];

    public string Name => "prepared";

    public bool Add(Operation operation, Findings findings)
    {
        var op = OpRef.Of(operation);
        if (operation.Call is PrepareTransfer prepare)
        {
            _prepares.Add((op, prepare));
        }
        else if (operation is { Outcome: Outcome.Ok, Call: PreparedAudit audit })
        {
            _audits.Add(op);
            Check(op, [.. audit.Receipts ?? []], findings);
        }

        return operation.Call is PrepareTransfer or EndPrepared or PreparedAudit;
    }

    public void Finish(Findings findings) =>
        findings.RequireFinalRead("The list of receipts", _prepares.Select(prepare => prepare.Op), _audits);

    private void Check(OpRef audit, HashSet<string> receipts, Findings findings)
    {
        foreach (var (op, (name, commits)) in _prepares.Where(prepare => prepare.Op.CompletedNanos < audit.InvokedNanos))
        {
            if (commits && op.Outcome == Outcome.Ok && !receipts.Contains(name))
            {
                findings.Report(AnomalyKind.LostWrite, audit, $"{op} prepared '{name}' to commit, but {audit} found no receipt.");
            }
            else if ((!commits || op.Outcome == Outcome.Failed) && receipts.Contains(name))
            {
                findings.Report(AnomalyKind.AbortedRead, audit, $"{op} failed or was rolled back, yet {audit} found '{name}'.");
            }
        }
    }
}
