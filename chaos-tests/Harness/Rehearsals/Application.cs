using ClusterDb.Chaos.Charts;
using ClusterDb.Chaos.Clusters;
using ClusterDb.Chaos.Runs;
using ClusterDb.Chaos.Workloads;

namespace ClusterDb.Chaos.Rehearsals;

/// <summary>
/// The release's user. It knows only the service's name and the secrets of the first installation, and keeps its connections
/// under load through the whole rehearsal.
/// </summary>
internal sealed class Application : IAsyncDisposable
{
    private const string Name = $"{Helm.Release}-clusterdb", Domain = $"{Helm.Namespace}.svc.cluster.local";
    private const int Workers = 6, OperationsPerSecond = 40;

    private readonly WorkloadSet _workloads = new();
    private readonly HistoryRecorder _history;
    private readonly DatabaseOptions _options;
    private readonly Session[] _sessions;
    private readonly Worker[] _workers;
    private Load? _load;

    public Application(Release release, HistoryRecorder history, int seed)
    {
        var authority = $"{Sandbox.Folder}/ca.crt";
        File.WriteAllText(authority, release.Secret($"{Name}-tls", "ca.crt"));
        _history = history;
        _options = new DatabaseOptions
        {
            SslParams = new() { CaFilePem = authority },
            Token = release.Secret($"{Name}-admin", "token"),
        };

        // Two, because one ends the transactions that the other prepares.
        _sessions = [.. Enumerable.Range(0, 2).Select(id => new Session($"Client {id}", $"{Name}.{Domain}:7400", _options))];
        _workers =
        [
            .. Enumerable.Range(1, Workers).Select(id => new Worker(id, _sessions[id % 2], new(unchecked(seed + id)), history)),
        ];
    }

    public async Task StartAsync()
    {
        foreach (var workload in _workloads.All)
        {
            await Wait.UntilAsync(() => workload.SetUpAsync(_workers[0]));
        }

        _load = new Load(_workers, _workloads.All, OperationsPerSecond);
    }

    public Task ProgressAsync() => _load!.ProgressAsync(operations: 10);

    /// <summary>Writes some megabytes, and returns the version of the last.</summary>
    public async Task<long> WriteBallastAsync(int megabytes)
    {
        var (table, version) = (await _sessions[0].TableAsync<Ballast>(), 0L);
        for (var key = 0; key < megabytes * 4; key++)
        {
            version = await table.PutAsync(Ballast.Of(key, 256 << 10, new Random(key)));
        }

        return version;
    }

    /// <summary>What one pod says of the cluster; null if it does not answer.</summary>
    public async Task<ClusterStatus?> StatusAsync(Pod pod)
    {
        try
        {
            var address = $"{pod.Name}.{pod.Subdomain}.{Domain}:7400";
            using var node = await Database.ConnectAsync(address, _options with { DiscoverNodes = false });
            return await node.GetStatusAsync();
        }
        catch (ClusterDbException error) when (error.Kind != ErrorKind.Permanent)
        {
            return null;
        }
    }

    /// <summary>Stops the load, compares the replicas, and reads every key for the checkers.</summary>
    public async Task FinishAsync()
    {
        await StopLoadAsync();
        if (await (await _sessions[0].DatabaseAsync()).VerifyAsync() is { AllAgree: false } result)
        {
            _history.Violation($"The replicas do not agree: {string.Join("; ", result.Replicas)}");
        }

        await FinalReads.RunAsync(_workloads.All, _workers, _history);
    }

    public async ValueTask DisposeAsync()
    {
        await StopLoadAsync();
        Array.ForEach(_sessions, session => session.Dispose());
    }

    private async Task StopLoadAsync() => await (Interlocked.Exchange(ref _load, null)?.DisposeAsync() ?? default);
}
