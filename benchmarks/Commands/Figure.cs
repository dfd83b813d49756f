namespace ClusterDb.Benchmarks.Commands;

/// <summary>One system's result in one round: operations per second, or for a failover its seconds.</summary>
internal sealed record Figure(string Name, string System, double Value, LoadResult? Load = null)
{
    public const string Ours = "ClusterDb";
    public const string Postgres = "PostgreSQL";
    public const string Etcd = "etcd";
    public const string WiredTiger = "WiredTiger";

    public bool IsTime => Name == "failover";

    public static double Median(IEnumerable<double> values)
    {
        var sorted = values.Order().ToList();
        return (sorted[(sorted.Count - 1) / 2] + sorted[sorted.Count / 2]) / 2;
    }

    public static Figure Of(string name, string system, LoadResult load) => new(name, system, load.PerSecond, load);

    public override string ToString() =>
        $"{Name,-14} {System,-10} " + (IsTime ? $"{Value,11:N3} s" : $"{Value,11:N0}/s") + (Load is null
        ? ""
        : $"  p50 {Load.P50Milliseconds,7:N2} ms  p99 {Load.P99Milliseconds,7:N2} ms"
            + (Load.ServerCpu > TimeSpan.Zero ? $"  server CPU {Load.ServerMicrosecondsEach,7:N1} us each" : ""));
}
