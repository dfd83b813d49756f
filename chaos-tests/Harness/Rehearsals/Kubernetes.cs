using System.Collections.Concurrent;
using System.Diagnostics;
using System.Text.Json.Nodes;
using ClusterDb.Chaos.Charts;

namespace ClusterDb.Chaos.Rehearsals;

/// <summary>
/// Plays the StatefulSet and Job controllers. A container that the kubelet would restart is a violation instead: no step of the
/// rehearsal should need that.
/// </summary>
internal sealed class Kubernetes(ApiServer api, ContainerRuntime runtime, HistoryRecorder history)
{
    private static readonly TimeSpan Limit = TimeSpan.FromMinutes(3);

    private readonly ConcurrentDictionary<int, Pod> _pods = [];
    private int _replicas;

    public PodNetwork Network { get; } = new(api);

    public IReadOnlyList<Pod> Pods => [.. _pods.OrderBy(pair => pair.Key).Select(pair => pair.Value)];

    /// <summary>In a rolling update, runs in place of <see cref="CreateAsync"/>, which it must call.</summary>
    public Func<int, Task>? Recreate { get; set; }

    public JsonNode? StatefulSet => api.OfKind("StatefulSet").SingleOrDefault();

    public Pod this[int ordinal] => _pods[ordinal];

    /// <summary>Deletes the surplus pods at once, creates the new ones, and replaces the outdated ones from the top.</summary>
    public async Task ReconcileAsync()
    {
        var (before, wanted) = (_replicas, _replicas = StatefulSet?.Number("spec.replicas") ?? 0);
        await Task.WhenAll(_pods.Keys.Where(ordinal => ordinal >= wanted).Select(ordinal => DeleteAsync(ordinal)));
        var isParallel = StatefulSet.Text("spec.podManagementPolicy") == "Parallel";
        for (var ordinal = before; ordinal < wanted; ordinal++)
        {
            await CreateAsync(ordinal);
            await (isParallel ? Task.CompletedTask : UntilReadyAsync());
        }

        foreach (var ordinal in _pods.Keys.OrderDescending())
        {
            if (!JsonNode.DeepEquals(_pods[ordinal].Template, StatefulSet.At("spec.template")))
            {
                await DeleteAsync(ordinal);
                await (Recreate ?? CreateAsync)(ordinal);
                await UntilAsync(() => _pods[ordinal].IsReady, $"pod {ordinal} to be ready");
            }
        }
    }

    public async Task CreateAsync(int ordinal)
    {
        var set = StatefulSet!;
        var pod = new Pod($"{set.Name()}-{ordinal}", set.At("spec.template")!, await Network.PlugAsync())
        {
            Subdomain = set.Text("spec.serviceName"),
            Claims = [.. set.Items("spec.volumeClaimTemplates").Select(claim => claim.Name())],
        };
        pod.Labels["apps.kubernetes.io/pod-index"] = $"{ordinal}";
        pod.Start(runtime);
        Network.Add(_pods[ordinal] = pod);
        _ = WatchAsync(pod);
    }

    /// <summary>The pod stays away, as if no machine had room for it, until <see cref="CreateAsync"/>.</summary>
    public async Task DeleteAsync(int ordinal, bool abruptly = false)
    {
        _pods.Remove(ordinal, out var pod);
        if (!await pod!.StopAsync(abruptly))
        {
            history.Violation($"{pod.Name} outlasted its grace period.");
        }

        await Network.UnplugAsync(pod);
    }

    /// <summary>Runs a job's pod once. Returns its last line if it fails, or null.</summary>
    public async Task<string?> RunAsync(JsonNode job)
    {
        var pod = new Pod(job.Name(), job.At("spec.template")!, await Network.PlugAsync());
        pod.Start(runtime);
        Network.Add(pod);
        await UntilAsync(() => pod.Process.Exited.IsCompleted, $"{pod.Name} to end");
        await Network.UnplugAsync(pod);
        return await pod.Process.Exited == 0 ? null : pod.Process.ReadLog().TrimEnd().Split('\n')[^1];
    }

    public Task UntilReadyAsync() => UntilAsync(() => Pods.All(pod => pod.IsReady), "every pod to be ready");

    public Task UntilAsync(Func<bool> condition, string what) => UntilAsync(() => Task.FromResult(condition()), what);

    /// <summary>Waits long enough for a busy machine, but gives up at once on a violation.</summary>
    public async Task UntilAsync(Func<Task<bool>> condition, string what)
    {
        var watch = Stopwatch.StartNew();
        while (!await condition())
        {
            if (history.HasViolation || watch.Elapsed > Limit)
            {
                throw new TimeoutException($"Gave up after {watch.Elapsed.TotalSeconds:0} s of waiting for {what}.");
            }

            await Task.Delay(50);
        }
    }

    private async Task WatchAsync(Pod pod)
    {
        if (await pod.WatchAsync(() => Network.Publish()) is { } reason)
        {
            history.Violation($"{pod.Name} would be restarted: {reason}.");
        }
    }
}
