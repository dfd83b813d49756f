using ClusterDb.Cluster.Settings;
using Microsoft.Extensions.Logging;

namespace ClusterDb.Node.Configuration;

/// <summary>What <c>serve</c> was told. Null means that a setting was not given.</summary>
internal sealed record ServeSettings
{
    public const string DefaultAddress = "127.0.0.1:7400";

    public string? Data { get; init; }

    public int? NodeId { get; init; }

    public string? Address { get; init; }

    public int? QRank { get; init; }

    public string? Http { get; init; }

    public string? HttpHosts { get; init; }

    public LogLevel LogLevel { get; init; } = LogLevel.Information;

    public Serving.LogFormat LogFormat { get; init; }

    public ClusterParams Cluster { get; init; } = new();

    public NodeOptions Options { get; init; } = new();

    /// <summary>Fills in what follows from other settings and checks the whole, before anything is opened.</summary>
    public ServePlan Resolve()
    {
        var data = Data ?? throw new WrongCallException("Say where the node keeps its files, with --data DIR.");
        var cluster = Placed();
        var listen = NodeSettings.From(cluster, Options).Listen!;
        var (http, own) = (HttpAddress(listen), Parse("address", (cluster.Self ?? cluster.Nodes[cluster.NodeId]).Address));
        string[] hosts = [own.Host, (http ?? listen).Host, .. HttpHosts?.Split(',') ?? []];
        cluster = cluster with { HostSocket = http is { IsUnix: true } ? http.Host : null };
        return new(data, cluster, Options, listen, http) { HttpHosts = hosts };
    }

    private static NetworkAddress Parse(string name, string address)
    {
        try
        {
            return NetworkAddress.Parse(address);
        }
        catch (FormatException error)
        {
            throw new WrongCallException($"'{name}': {error.Message}");
        }
    }

    private ClusterParams Placed()
    {
        // Taking 0 for granted would start several nodes under one id.
        if (NodeId is null && (Cluster.Join is not null || Cluster.Nodes.Count > 1))
        {
            throw new WrongCallException("Say which node this is, with --node-id N.");
        }

        var cluster = Cluster with { NodeId = NodeId ?? 0 };
        if (cluster is { Join: null, Nodes.Count: 0 })
        {
            // Only node 0 can found a cluster alone, but any node can be left alone, as by a recovery.
            var self = new ClusterNodeParams(Address ?? LoneAddress(), QRank ?? 1);
            return NodeId > 0 && ClusterNode.IsDataFolder(Data!)
                ? cluster with { Self = self }
                : cluster with { Nodes = [self] };
        }

        return Address is null && (QRank is null || cluster.Join is not null)
            ? cluster
            : cluster with { Self = new(Address ?? "", QRank ?? 1) };
    }

    private string LoneAddress() => Cluster.Listen is null ? DefaultAddress : Parse("listen", Cluster.Listen) switch
    {
        { Host: "0.0.0.0", Port: var port } => $"127.0.0.1:{port}",
        { Host: "::", Port: var port } => $"[::1]:{port}",
        _ => Cluster.Listen,
    };

    private NetworkAddress? HttpAddress(NetworkAddress listen)
    {
        if ("off".Equals(Http, StringComparison.OrdinalIgnoreCase) || (Http is null && listen.IsUnix))
        {
            return null;
        }

        var written = listen.ToString();
        var http = Parse("http", Http ?? $"{written[..written.LastIndexOf(':')]}:{listen.Port + 1}");
        return http == listen
            ? throw new WrongCallException($"'http' must differ from the node's own address, {listen}.")
            : http;
    }
}

/// <summary>Settings that are complete and make sense. <paramref name="Http"/> is null if HTTP is off.</summary>
internal sealed record ServePlan(
    string Data, ClusterParams Cluster, NodeOptions Options, NetworkAddress Listen, NetworkAddress? Http)
{
    /// <summary>The names under which a node without access control answers HTTP.</summary>
    public string[] HttpHosts { get; init; } = [];
}
