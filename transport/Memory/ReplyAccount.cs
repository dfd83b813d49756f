namespace ClusterDb.Transport.Memory;

/// <summary>
/// One caller's share of a <see cref="ReplyBudget"/>: a connection's, or an HTTP request's. It is ambient, because only the
/// place that reads the store knows when a read is about to run, and it is many calls away.
/// </summary>
internal abstract class ReplyAccount(ReplyBudget budget) : IDisposable
{
    private static readonly AsyncLocal<ReplyAccount?> Ambient = new();

    /// <summary>Null outside a request from the network. A value lasts until the async method that set it returns.</summary>
    public static ReplyAccount? Current
    {
        get => Ambient.Value;
        set => Ambient.Value = value;
    }

    public ReplyBudget Budget => budget;

    /// <summary>What it is charged now. Set by the budget, under its lock.</summary>
    public long Held { get; set; }

    /// <summary>Whether it must send what it holds before it may read more.</summary>
    public virtual bool MustDrain => false;

    /// <summary>What it holds that its next reply takes the place of, and that it cannot let go of until then.</summary>
    public virtual long Replaced => 0;

    /// <summary>Whether it is waiting for its caller to take bytes.</summary>
    public abstract bool IsSending { get; }

    public abstract long BytesSent { get; }

    /// <summary>The memory that a reply takes on its way to this caller.</summary>
    public abstract long CostOf(long replyBytes);

    /// <summary>Hangs up on the caller.</summary>
    public abstract void Drop(string reason);

    /// <summary>Gives back what it holds, and cancels its reads that wait.</summary>
    public void Dispose() => budget.Close(this);

    /// <summary>The budget's own notes, under its lock.</summary>
    internal ReplyBudget.Notes Notes { get; } = new();
}
