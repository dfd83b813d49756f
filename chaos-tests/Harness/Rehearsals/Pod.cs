using System.Text.Json.Nodes;
using ClusterDb.Chaos.Charts;
using ClusterDb.Chaos.Processes;

namespace ClusterDb.Chaos.Rehearsals;

/// <summary>One pod of one container. Its successor has the same name and a new address.</summary>
internal sealed class Pod(string name, JsonNode template, string address)
{
    private volatile bool _isReady;
    private volatile bool _isDeleted;
    private int _livenessChecks;

    public string Name => name;

    public string Address => address;

    public JsonNode Template => template;

    public JsonNode Spec => template["spec"]!;

    public JsonNode Container => Spec.Items("containers").Single();

    public JsonNode Labels { get; } = template.At("metadata.labels")!.DeepClone();

    /// <summary>The headless service under which it has a name.</summary>
    public string? Subdomain { get; init; }

    /// <summary>The names of its persistent volumes.</summary>
    public IReadOnlyList<string> Claims { get; init; } = [];

    public ChildProcess Process { get; private set; } = null!;

    public bool IsReady => _isReady;

    /// <summary>How often its liveness probe has succeeded.</summary>
    public int LivenessChecks => Volatile.Read(ref _livenessChecks);

    public void Start(ContainerRuntime runtime) => Process = runtime.Start(this);

    /// <summary>Probes it until it is deleted. Returns why the kubelet would have restarted it before that, or null.</summary>
    public async Task<string?> WatchAsync(Action readinessChanged)
    {
        var probing = ProbeAsync(readinessChanged);
        await Task.WhenAny(probing, Process.Exited);
        return _isDeleted ? null : Process.Exited.IsCompleted ? $"it exited with {await Process.Exited}" : await probing;
    }

    /// <summary>SIGTERM, or with <paramref name="abruptly"/> SIGKILL. False if it outlasts its grace period.</summary>
    public async Task<bool> StopAsync(bool abruptly)
    {
        _isDeleted = true;
        (abruptly ? (Action)Process.Kill : Process.Terminate)();
        var grace = TimeSpan.FromSeconds(Spec["terminationGracePeriodSeconds"]?.GetValue<int>() ?? 30);
        var isInTime = await Task.WhenAny(Process.Exited, Task.Delay(grace)) == Process.Exited;
        await Process.DisposeAsync();
        return isInTime;
    }

    private async Task<string?> ProbeAsync(Action readinessChanged)
    {
        await foreach (var hasStarted in new Probe(this, "startupProbe").VerdictsAsync())
        {
            if (!hasStarted)
            {
                return "its start-up probe failed";
            }

            break;
        }

        _ = FollowReadinessAsync(readinessChanged);
        await foreach (var isAlive in new Probe(this, "livenessProbe").VerdictsAsync())
        {
            if (!isAlive)
            {
                return "its liveness probe failed";
            }

            Interlocked.Increment(ref _livenessChecks);
        }

        return null;
    }

    private async Task FollowReadinessAsync(Action changed)
    {
        await foreach (var isReady in new Probe(this, "readinessProbe").VerdictsAsync())
        {
            if (isReady != _isReady)
            {
                _isReady = isReady;
                changed();
            }
        }
    }
}
