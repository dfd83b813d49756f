using System.Diagnostics;
using ClusterDb.Chaos.Charts;

namespace ClusterDb.Chaos.Rehearsals;

/// <summary>What happens to one release. After each step the members must be the replicas, and the load must go on.</summary>
internal sealed class Story(Release release, Kubernetes kubernetes, HistoryRecorder history, int seed, Action<string> report)
    : IAsyncDisposable
{
    // Probes that reach their verdicts in seconds, yet put up with a busy machine; and a log that a few megabytes outgrow.
    private static readonly string[] Brisk =
    [
        "probes.startup.periodSeconds=1",
        "probes.liveness.periodSeconds=1,probes.liveness.failureThreshold=2,probes.liveness.timeoutSeconds=30",
        "probes.readiness.periodSeconds=1,probes.readiness.failureThreshold=1,probes.readiness.timeoutSeconds=30",
        "nodeOptions.logSize=1m",
    ];

    private Application? _application;
    private Guid _clusterId;

    private Application Application => _application!;

    public async Task PlayAsync(bool isLong)
    {
        if (isLong)
        {
            await StepAsync("Install one replica", 1, () => InstallAsync(1));
            await ScaleAsync("Scale 1 to 3", 3);
            await StepAsync("The founder loses its volume", 3, () => LoseVolumeAsync(0));
        }
        else
        {
            await StepAsync("Install, with names that resolve late", 3, () => InstallAsync(3));
        }

        await StepAsync("Pod 0 dies, and a scale-down to it is refused", 3, RefusedScaleDownAsync, settles: false);
        await StepAsync(
            "No quorum, until pod 1 returns on a new address", 3, () => OutageAsync(isLong ? 120 : 3), settles: false);
        await StepAsync("Pod 0 returns without its volume", 3, () => ReturnEmptyAsync(0));
        await StepAsync("Rolling upgrade with a slow pod", 3, RollAsync);
        await ScaleAsync("Scale 3 to 5", 5);
        await ScaleAsync("Scale 5 to 3", 3);
        await ScaleAsync("Scale 3 to 5 over the removed members' volumes", 5);
        await StepAsync("Reinstall as 3 over 5 kept volumes: a cold start on new addresses", 3, async () =>
            Succeeded(await ReinstallAsync("replicaCount=3")));
        if (isLong)
        {
            await ScaleAsync("Scale 3 to 5 over the volumes of members that were away when removed", 5);
            await StepAsync("Scale 5 to 3 with pods that vanish first", 3, async () =>
                Succeeded(await release.UpgradeUnannouncedAsync("replicaCount=3")));
            await ScaleAsync("Scale 3 to 1", 1);
            await ScaleAsync("Scale 1 to 3 over kept volumes", 3);
            await StepAsync("Reinstall as 1 over 3 kept volumes is refused; do as it says", 3, RefusedReinstallAsync);
        }

        await Application.FinishAsync();
    }

    public async ValueTask DisposeAsync() => await (_application?.DisposeAsync() ?? default);

    private static void Expect(bool holds, string otherwise) => _ = holds ? 0 : throw new InvalidOperationException(otherwise);

    private static void Succeeded(string? failure) => Expect(failure is null, $"A hook failed: {failure}");

    private static void Refused(string? failure, string reason) => Expect(
        failure is not null && failure.Contains(reason) && failure.Contains("Keep the size at 3 (replicaCount"),
        $"The hook should have refused with instructions, but said: {failure}");

    private async Task StepAsync(string title, int replicas, Func<Task> step, bool settles = true)
    {
        var (watch, fault) = (Stopwatch.StartNew(), history.StartFault(new Fault(FaultArea.Process, title, [])));
        await step();
        await kubernetes.UntilReadyAsync();
        await kubernetes.UntilAsync(
            async () => await Application.StatusAsync(kubernetes.Pods[^1]) is { } status && IsAsWanted(status),
            $"nodes 0 to {replicas - 1} to be the members");
        await Application.ProgressAsync();
        history.EndFault(fault);
        report($"{watch.Elapsed.TotalSeconds,5:0.0} s  {title}");

        bool IsAsWanted(ClusterStatus status)
        {
            _clusterId = _clusterId == Guid.Empty ? status.ClusterId : _clusterId;
            Expect(status.ClusterId == _clusterId, "A new cluster has been founded.");
            return status.Members.Select(member => member.NodeId).SequenceEqual(Enumerable.Range(0, replicas))
                && (!settles || status.Members.All(member => member is { Votes: 1, Connected: true }));
        }
    }

    private async Task InstallAsync(int replicas)
    {
        kubernetes.Network.NamesAreLate = true;
        var installing = release.InstallAsync([.. Brisk, $"replicaCount={replicas}"]);
        await kubernetes.UntilAsync(
            () => installing.IsFaulted || kubernetes.Pods.Count(pod => pod.LivenessChecks > 0) == replicas, "the pods to start");
        Expect(replicas == 1 || !kubernetes.Pods.Any(pod => pod.IsReady), "A pod is ready without its peers.");
        kubernetes.Network.NamesAreLate = false;
        Succeeded(await installing);

        var process = $"/proc/{kubernetes[0].Process.Id}";
        Expect(!File.ReadAllText($"{process}/status").Contains("Uid:\t0\t"), "The node runs as root.");
        Expect(File.ReadLines($"{process}/mounts").Any(line => line.Contains(" / tmpfs ro,")), "The node's root is writable.");

        await kubernetes.UntilReadyAsync();
        _application = new Application(release, history, seed);
        await _application.StartAsync();
    }

    private Task ScaleAsync(string title, int replicas) => StepAsync(title, replicas, async () =>
    {
        var staying = kubernetes.Pods.Take(replicas).ToList();
        Succeeded(await release.UpgradeAsync($"replicaCount={replicas}"));
        Expect(staying.TrueForAll(kubernetes.Pods.Contains), "Scaling restarted a pod.");
    });

    private async Task RefusedScaleDownAsync()
    {
        await kubernetes.DeleteAsync(0, abruptly: true);
        await Application.ProgressAsync();
        Refused(await release.UpgradeAsync("replicaCount=1,membership.timeoutSeconds=1"), "would lose the quorum");
    }

    private async Task OutageAsync(int seconds)
    {
        await kubernetes.DeleteAsync(1, abruptly: true);
        var (last, checks) = (kubernetes[2], kubernetes[2].LivenessChecks);
        await kubernetes.UntilAsync(
            () => !last.IsReady && last.LivenessChecks >= checks + seconds, "pod 2 to be alive, but not ready");
        await kubernetes.CreateAsync(1);
    }

    private async Task LoseVolumeAsync(int ordinal)
    {
        await kubernetes.DeleteAsync(ordinal, abruptly: true);
        await ReturnEmptyAsync(ordinal);
    }

    private Task ReturnEmptyAsync(int ordinal)
    {
        Directory.Delete(ContainerRuntime.Claim("data", $"{kubernetes.StatefulSet!.Name()}-{ordinal}"), recursive: true);
        return kubernetes.CreateAsync(ordinal);
    }

    private async Task RollAsync()
    {
        var old = kubernetes.Pods;
        kubernetes.Recreate = ordinal => ordinal == 1 ? ReturnSlowlyAsync(ordinal) : kubernetes.CreateAsync(ordinal);
        Succeeded(await release.UpgradeAsync("clusterParams.window.length=200,mayFound=false"));
        kubernetes.Recreate = null;
        Expect(!old.Any(kubernetes.Pods.Contains), "A pod was not replaced.");
    }

    /// <summary>The pod misses more than the log holds, and is then frozen for half of the time until it is ready.</summary>
    private async Task ReturnSlowlyAsync(int ordinal)
    {
        var missed = await Application.WriteBallastAsync(megabytes: 3);
        await kubernetes.CreateAsync(ordinal);
        var (pod, readiness) = (kubernetes[ordinal], new Probe(kubernetes[ordinal], "readinessProbe"));
        await kubernetes.UntilAsync(
            async () =>
            {
                pod.Process.Pause();
                await Task.Delay(100);
                pod.Process.Resume();
                return await readiness.SucceedsAsync();
            },
            "the slow pod to be ready");
        var version = (await Application.StatusAsync(pod))?.Version;
        Expect(version >= missed, $"The slow pod was ready at version {version}, before it had reached {missed}.");
    }

    private async Task<string?> ReinstallAsync(string values)
    {
        await release.UninstallAsync();
        return await release.InstallAsync(values);
    }

    private async Task RefusedReinstallAsync()
    {
        Refused(await ReinstallAsync("replicaCount=1,membership.timeoutSeconds=20"), "needs a quorum");
        Succeeded(await release.UpgradeAsync("replicaCount=3,membership.timeoutSeconds=240"));
    }
}
