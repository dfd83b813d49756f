namespace ClusterDb.Transport.Listening;

/// <summary>A client's connection holds the replies that it has not sent yet, counted in whole small units.</summary>
internal sealed class ConnectionAccount(ReplyBudget budget, Link link, TransportOptions options) : ReplyAccount(budget)
{
    public override bool MustDrain => Held > 0 && (Held >= options.SendThreshold || Budget.IsFull);

    public override bool IsSending => true;

    public override long BytesSent => link.Writer.BytesWritten;

    private long Unsent => WholeUnits(link.Writer.Unsent);

    public override long CostOf(long replyBytes) => WholeUnits(replyBytes);

    /// <summary>Call it when a reply has joined the unsent bytes. Until then, the cost of its read stood in for it.</summary>
    public void OnAppended()
    {
        if (Unsent != Held)
        {
            Settle();
        }
    }

    public void Settle() => Budget.Settle(this, static account => account.Unsent);

    public override void Drop(string reason)
    {
        options.Logger.CallerDropped(link.Remote, reason);
        link.Close(reason);
    }

    private static long WholeUnits(long bytes) => bytes / ReplyBudget.SmallBytes * ReplyBudget.SmallBytes;
}
