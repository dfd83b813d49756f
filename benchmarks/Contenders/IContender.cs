namespace ClusterDb.Benchmarks.Contenders;

/// <summary>A running cluster on default settings, and a client that talks to its leader.</summary>
internal interface IContender : IDisposable
{
    Servers Servers { get; }

    IBenchStore Store { get; }

    Task<int> LeaderAsync();

    /// <summary>Makes ready, before the leader is killed, a call that returns at the next acknowledged write.</summary>
    Task<Func<Task>> PrepareFailoverAsync(int leader);
}
