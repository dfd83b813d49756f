namespace ClusterDb.Chaos.Workloads;

/// <summary>The workloads of one run. One that is listed in <see cref="All"/> takes part in every scenario under load.</summary>
internal sealed class WorkloadSet
{
    public WorkloadSet() => All =
    [
        Registers,
        Counters,
        new IncrementWorkload(Counters),
        new ListWorkload(),
        Bank,
        new PreparedBankWorkload(Bank),
        new PhantomWorkload(),
        new WriteSkewWorkload(), new WatchWorkload(),
        new IndexWorkload(),
    ];

    public BankWorkload Bank { get; } = new();

    public RegisterWorkload Registers { get; } = new();

    public CounterWorkload Counters { get; } = new();

    /// <summary>Not in <see cref="All"/>: it needs large disks, and clients that wait for longer.</summary>
    public LargeWorkload Large { get; } = new();

    /// <summary>Not in <see cref="All"/>: it needs cluster version 2, and more of the processor than the others.</summary>
    public StatementWorkload Statements { get; } = new();

    /// <summary>Not in <see cref="All"/>: without cluster version 2 its reads are strict ones.</summary>
    public SessionWorkload Sessions { get; } = new();

    public LockWorkload Locks { get; } = new();

    public JobWorkload Jobs { get; } = new();

    public ExpiryWorkload Expiry { get; } = new();

    public SubscriptionWorkload Subscriptions { get; } = new();

    /// <summary>Not in <see cref="All"/>: these need cluster version 2.</summary>
    public IReadOnlyList<IWorkload> Coordination => [Locks, Jobs, Expiry, Subscriptions];

    public IReadOnlyList<IWorkload> All { get; }

    /// <summary>What random schedules run.</summary>
    public IReadOnlyList<IWorkload> AllOfVersion2 => [.. All, Statements, Sessions, .. Coordination];
}
