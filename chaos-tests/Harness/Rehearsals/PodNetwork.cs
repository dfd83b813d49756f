using System.Text;
using ClusterDb.Chaos.Charts;

namespace ClusterDb.Chaos.Rehearsals;

/// <summary>
/// A network namespace and a new address for every pod, and the names that the rendered services give them. A service's name
/// stands for its pods' addresses, where Kubernetes would give it an address of its own.
/// </summary>
internal sealed class PodNetwork(ApiServer api)
{
    private const int HostsBytes = 4096;

    private const string Plug = $"""
        ip netns add "$0"
        ip link add "$0" master {Sandbox.Bridge} up type veth peer name eth0 netns "$0"
        ip -n "$0" address add "$1/24" dev eth0
        ip -n "$0" link set eth0 up
        ip -n "$0" link set lo up
        """;

    private readonly List<Pod> _pods = [];
    private int _lastHost = 1;

    /// <summary>While set, no name resolves.</summary>
    public bool NamesAreLate
    {
        get;
        set
        {
            field = value;
            Publish();
        }
    }

    public static string Namespace(string address) => $"pod{address.Split('.')[^1]}";

    public async Task<string> PlugAsync()
    {
        var address = $"{Sandbox.Subnet}.{Interlocked.Increment(ref _lastHost)}";
        await Tool.RunAsync("/bin/sh", "-ec", Plug, Namespace(address), address);
        return address;
    }

    public void Add(Pod pod) => Publish(() => _pods.Add(pod));

    public async Task UnplugAsync(Pod pod)
    {
        Publish(() => _pods.Remove(pod));
        await Tool.RunAsync("/bin/sh", "-ec", """ip link delete "$0" && ip netns delete "$0" """, Namespace(pod.Address));
    }

    public void Publish(Action? change = null)
    {
        lock (_pods)
        {
            change?.Invoke();

            // In place and of one length, so that readers never find it empty.
            var lines = string.Join('\n', ["127.0.0.1 localhost", .. NamesAreLate ? [] : Records()]);
            using var hosts = File.OpenHandle(
                $"{Sandbox.Folder}/etc/hosts", FileMode.Open, FileAccess.Write, FileShare.ReadWrite);
            RandomAccess.Write(hosts, Encoding.ASCII.GetBytes(lines.PadRight(HostsBytes, '\n')), 0);
        }
    }

    private IEnumerable<string> Records() =>
        from service in api.OfKind("Service")
        from pod in _pods
        where service.At("spec.selector").Selects(pod.Labels) && (pod.IsReady || service.Is("spec.publishNotReadyAddresses"))
        let name = $"{service.Name()}.{Helm.Namespace}.svc.cluster.local"
        let isHeadless = service.Text("spec.clusterIP") == "None" && pod.Subdomain == service.Name()
        select $"{pod.Address} {(isHeadless ? $"{pod.Name}.{name}" : name)}";
}
