namespace ClusterDb.Chaos.Workloads;

/// <summary>Makes, through the SDK, the operations that one checker judges. Many workers share one instance.</summary>
internal interface IWorkload
{
    /// <summary>Runs on the healthy cluster before any step, and again if it does not succeed.</summary>
    Task<bool> SetUpAsync(Worker worker) => Task.FromResult(true);

    /// <summary>One random operation.</summary>
    Task<Attempt> StepAsync(Worker worker);

    /// <summary>Every key that may have been written so far.</summary>
    IEnumerable<long> Keys { get; }

    /// <summary>Reads all that a key holds. A run ends by doing that for every key, or else a loss would not show.</summary>
    Task<Attempt> ReadAsync(Worker worker, long key);
}
