namespace ClusterDb.Chaos.Checkers.Registers;

/// <summary>
/// A write, or the empty start, with the compare-and-sets that follow from it and the reads of all their values. No
/// other operation can come between these, so a linearization is an order of whole chains.
/// </summary>
internal sealed class ValueChain(RegisterOp? write)
{
    /// <summary>Null for the chain of the empty register, which was there before everything.</summary>
    public RegisterOp? FirstToEnd { get; private set; } = write;

    public RegisterOp? LastToStart { get; private set; } = write;

    public long FirstEndNanos => FirstToEnd?.Op.DeadlineNanos ?? long.MinValue;

    public long LastStartNanos => LastToStart?.Op.InvokedNanos ?? long.MinValue;

    /// <summary>Adds operations that follow all those added so far, in any order among themselves.</summary>
    public void Extend(ReadOnlySpan<RegisterOp> ops, string subject, Findings findings)
    {
        foreach (var op in ops)
        {
            if (LastToStart is not { } earlier || !op.Op.Precedes(earlier.Op))
            {
                continue;
            }

            if (earlier.Written is null)
            {
                findings.Report(
                    AnomalyKind.StaleRead, earlier.Op, $"{subject}: {op},\n  yet afterwards {earlier}, an older value.");
            }
            else
            {
                findings.Report(AnomalyKind.FutureRead, op.Op, $"{subject}: {op},\n  which depends on the later {earlier}.");
            }
        }

        foreach (var op in ops)
        {
            FirstToEnd = op.Op.DeadlineNanos < FirstEndNanos ? op : FirstToEnd;
            LastToStart = op.Op.InvokedNanos > LastStartNanos ? op : LastToStart;
        }
    }
}
