using System.Collections.Immutable;
using System.Net;
using ClusterDb.Chaos.Disks;

namespace ClusterDb.Chaos.Clusters;

/// <summary>The cluster that a run starts: one founder for each rank.</summary>
internal sealed record ClusterPlan(params IReadOnlyList<int> Ranks)
{
    /// <summary>Nodes that get a disk and an address, and stay off until they are told to join.</summary>
    public int Spares { get; init; }

    /// <summary>Whether node 0 founds the cluster alone, and the nodes of the other ranks join it.</summary>
    public bool IsGrown { get; init; }

    public Func<Task<Disk>> NewDisk { get; init; } = () => Task.FromResult<Disk>(new FolderDisk());

    /// <summary>The command line up to <c>serve</c>.</summary>
    public IReadOnlyList<string> Program { get; init; } = ["dotnet", Path.Combine(AppContext.BaseDirectory, "clusterdb.dll")];

    /// <summary>Flags of <c>serve</c>. They are small, so that trimming, snapshots and cleaning happen within seconds.</summary>
    public ImmutableDictionary<string, string> Settings { get; init; } = ImmutableDictionary<string, string>.Empty
        .Add("http", "off").Add("log-size", "256k").Add("memory-budget", "16m").Add("history", "20s");

    /// <summary>
    /// The nodes' environment. They live for seconds, so optimizing code that is merely warm would take a quarter of a run's CPU.
    /// </summary>
    public ImmutableDictionary<string, string> Variables { get; init; } = ImmutableDictionary<string, string>.Empty
        .Add("DOTNET_TieredPGO", "0").Add("DOTNET_TC_CallCountThreshold", "0x2000");

    /// <summary>The chart's default limit. As in a container, the managed heap gets three quarters of it.</summary>
    public long MemoryLimitBytes { get; init; } = 1L << 30;

    /// <summary>The size of each ext4 disk.</summary>
    public long DiskBytes { get; init; } = 128 << 20;

    /// <summary>What every client starts from.</summary>
    public DatabaseOptions ClientOptions { get; init; } = new() { AttemptTimeout = TimeSpan.FromSeconds(1) };

    /// <summary>The address that the cluster knows a node by, given its id and its proxy.</summary>
    public Func<int, IPEndPoint, string> AddressOf { get; init; } = (_, proxy) => proxy.ToString();

    /// <summary>The names in the certificate that the nodes share; null for no TLS.</summary>
    public IReadOnlyList<string>? TlsHosts { get; init; }

    public static ClusterPlan Of(int nodes) => new([.. Enumerable.Repeat(1, nodes)]);

    public ClusterPlan With(string setting, string value) => this with { Settings = Settings.SetItem(setting, value) };

    public ClusterPlan WithTls() => this with { TlsHosts = [$"{IPAddress.Loopback}"] };

    /// <summary>The default memory budget, which the memory limit was chosen for, and room for large commits' history.</summary>
    public ClusterPlan ForLargeCommits() =>
        With("memory-budget", "256m").With("log-size", "64m").With("history", "1m") with { DiskBytes = 3L << 30 };

    public ClusterPlan OnExt4() => this with { NewDisk = async () => await Ext4Disk.CreateAsync(DiskBytes) };
}
