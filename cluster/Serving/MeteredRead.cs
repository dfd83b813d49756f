namespace ClusterDb.Cluster.Serving;

/// <summary>A read of the store. For a caller on the network, its reply is charged to the <see cref="ReplyBudget"/>.</summary>
/// <param name="run">Makes the reply.</param>
/// <param name="runs">What the read must wait for.</param>
/// <param name="sizeOf">Null if the reply is never worth charging.</param>
internal sealed class MeteredRead<TRequest, TReply>(
    Func<DataService, TRequest, TReply> run, Func<TRequest, Scheduling> runs, Func<TReply, long>? sizeOf)
{
    /// <inheritdoc cref="ReadMethod{TRequest, TReply}.OnlyTableOf"/>
    public Func<TRequest, int>? OnlyTableOf { get; init; }

    public bool IsOnReadLoop(in TRequest request) => runs(request) == Scheduling.OnReadLoop;

    public ValueTask<TReply> RunAsync(DataService service, in TRequest request)
    {
        if (sizeOf is null || ReplyAccount.Current is not { } account)
        {
            return new(run(service, request));
        }

        var scheduling = runs(request);
        if (scheduling is Scheduling.Queued or Scheduling.Once || !account.Budget.TryBeginQuickRead(account))
        {
            return account.Budget.ReadAsync(
                account, (run, service, request), static call => call.run(call.service, call.request), sizeOf,
                runsOnce: scheduling == Scheduling.Once);
        }

        var size = 0L;
        try
        {
            var reply = run(service, request);
            size = sizeOf(reply);
            return new(reply);
        }
        finally
        {
            account.Budget.EndQuickRead(account, size);
        }
    }
}
