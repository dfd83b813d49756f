namespace ClusterDb.Chaos.Workloads;

/// <summary>The workloads of one run. One that is listed in <see cref="All"/> takes part in every scenario under load.</summary>
internal sealed class WorkloadSet
{
    public WorkloadSet() => All =
    [
        Registers,
        Counters,
        new ListWorkload(),
        new BankWorkload(),
        new PhantomWorkload(),
        new WriteSkewWorkload(),
        new IndexWorkload(),
    ];

    public RegisterWorkload Registers { get; } = new();

    public CounterWorkload Counters { get; } = new();

    public IReadOnlyList<IWorkload> All { get; }
}
