namespace ClusterDb.Node.Bench;

/// <summary>One measurement: a kind of work, and how many callers do it at once.</summary>
internal sealed record BenchCase(string Work, int Callers)
{
    public static IReadOnlyList<string> Works { get; } = ["write", "read", "transfer"];

    public static IReadOnlyList<BenchCase> Standard { get; } =
        [new("write", 256), new("write", 1), new("read", 256), new("read", 1), new("transfer", 64)];

    public string Name => $"{Work}{Callers}";

    /// <summary>Reads a name such as "write256"; null if it is none.</summary>
    public static BenchCase? Parse(string name) => Works
        .Select(work => name.StartsWith(work, StringComparison.Ordinal) && int.TryParse(name.AsSpan(work.Length), out var callers)
            && callers is >= 1 and <= 100_000 ? new BenchCase(work, callers) : null)
        .FirstOrDefault(found => found is not null);

    /// <summary>Loads what the work needs, and returns one operation of it.</summary>
    public async Task<Func<ValueTask>> PrepareAsync(Workloads workloads)
    {
        switch (Work)
        {
            case "read":
                await workloads.WriteUpToAsync(Workloads.ReadRows);
                return workloads.ReadAsync;
            case "transfer":
                await workloads.OpenAccountsAsync();
                return workloads.TransferAsync;
            default:
                return workloads.WriteAsync;
        }
    }
}
