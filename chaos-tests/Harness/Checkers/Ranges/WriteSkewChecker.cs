namespace ClusterDb.Chaos.Checkers.Ranges;

/// <summary>
/// The on-call rota: members leave only while another stays. Their writes never overlap, so only the validation of
/// reads keeps the last two from leaving together. A rota has a handful of members, which bounds the pairs compared.
/// </summary>
internal sealed class WriteSkewChecker : IChecker
{
    private readonly Dictionary<long, Rota> _rotas = [];

    public string Name => "write skew";

    public bool Add(Operation operation, Findings findings)
    {
        var op = OpRef.Of(operation);
        switch (operation.Outcome == Outcome.Ok ? operation.Call : null)
        {
            case RotaLeave { Saw: { Length: > 1 } saw } leave when saw.Contains(leave.Member):
                Add(new Leave(op, leave.Member, saw), leave.Rota, findings);
                break;
            case RotaRead { OnCall: { } onCall } read:
                _rotas.At(read.Rota).Reads.Add((op, onCall));
                break;
            case RotaLeave or RotaRead:
                findings.Report(
                    AnomalyKind.InvalidHistory, op, $"{op} does not say what it saw, or left when it should not try.");
                break;
        }

        return operation.Call is RotaLeave or RotaRead;
    }

    public void Finish(Findings findings)
    {
        foreach (var (id, rota) in _rotas)
        {
            foreach (var (op, onCall) in rota.Reads)
            {
                if (onCall.Length == 0)
                {
                    findings.Report(AnomalyKind.WriteSkew, op, $"Rota {id}: {op} found nobody on call.");
                }
                else if (rota.Leaves.Find(leave => leave.Op.Precedes(op) && onCall.Contains(leave.Member)) is { } lost)
                {
                    findings.Report(
                        AnomalyKind.LostWrite, op, $"Rota {id}: {lost},\n  yet afterwards {op} saw {Readable.List(onCall)}.");
                }
            }

            findings.RequireFinalRead($"Rota {id}", rota.Leaves.Select(leave => leave.Op), rota.Reads.Select(read => read.Op));
        }

        _rotas.Clear();
    }

    private void Add(Leave leave, long id, Findings findings)
    {
        var leaves = _rotas.At(id).Leaves;
        if (leaves.Find(other => !other.CanPrecede(leave) && !leave.CanPrecede(other)) is { } rival)
        {
            findings.Report(rival.Member == leave.Member ? AnomalyKind.LostUpdate : AnomalyKind.WriteSkew, leave.Op,
                $"Rota {id}: neither of these can have come first:\n  {rival},\n  and {leave}.");
        }
        else
        {
            leaves.Add(leave);
        }
    }

    private sealed record Leave(OpRef Op, int Member, int[] Saw)
    {
        public bool CanPrecede(Leave other) =>
            !other.Op.Precedes(Op) && other.Saw.All(member => member != Member && Saw.Contains(member));

        public override string ToString() => $"{Op} saw {Readable.List(Saw)} on call and took {Member} off";
    }

    private sealed class Rota
    {
        public List<Leave> Leaves { get; } = [];

        public List<(OpRef Op, int[] OnCall)> Reads { get; } = [];
    }
}
