using System.Collections.Concurrent;
using System.Net;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace ClusterDb.Chaos.Charts;

/// <summary>The objects of one namespace, with as much of Kubernetes's API on loopback as <c>lookup</c> needs.</summary>
internal sealed class ApiServer : IDisposable
{
    private static readonly Dictionary<string, string[]> Kinds = new()
    {
        ["v1"] = ["ConfigMap", "Secret", "Service"],
        ["apps/v1"] = ["StatefulSet"],
        ["batch/v1"] = ["Job"],
        ["policy/v1"] = ["PodDisruptionBudget"],
    };

    private readonly ConcurrentDictionary<(string Kind, string Name), JsonNode> _objects = [];
    private readonly string _url = $"http://{Ports.NextAddress()}/";
    private readonly HttpListener _listener = new();

    public ApiServer()
    {
        _listener.Prefixes.Add(_url);
        _listener.Start();
        _ = ServeAsync();
    }

    /// <summary>Has <c>helm template</c> look things up here, as an installation or upgrade would.</summary>
    public string[] HelmFlags =>
        [$"--kube-apiserver={_url}", "--dry-run=server", "--disable-openapi-validation", "--take-ownership"];

    public JsonNode this[string kind, string name] =>
        _objects.GetValueOrDefault((kind, name)) ?? throw new InvalidOperationException($"There is no {kind} named {name}.");

    public IEnumerable<JsonNode> OfKind(string kind) => _objects.Where(pair => pair.Key.Kind == kind).Select(pair => pair.Value);

    /// <summary>Makes these the release's objects. Hooks are not among them, and what is marked to be kept stays.</summary>
    public void Apply(IEnumerable<JsonNode> objects)
    {
        var wanted = objects.Where(each => each.At("metadata.annotations")?["helm.sh/hook"] is null)
            .ToDictionary(each => (each.Text("kind")!, each.Name()));
        foreach (var (key, value) in wanted)
        {
            _objects[key] = value;
        }

        foreach (var (key, value) in _objects)
        {
            if (!wanted.ContainsKey(key) && $"{value.At("metadata.annotations")?["helm.sh/resource-policy"]}" != "keep")
            {
                _objects.TryRemove(key, out _);
            }
        }
    }

    public void Dispose() => _listener.Close();

    private static string Plural(string kind) => $"{kind.ToLowerInvariant()}s";

    private static object Resources(string groupVersion) => new
    {
        groupVersion,
        resources = Kinds[groupVersion].Select(
            kind => new { name = Plural(kind), kind, namespaced = true, verbs = (string[])["get"] }),
    };

    private object? Find(string path) => path.Split('/', StringSplitOptions.RemoveEmptyEntries) switch
    {
        ["version"] => new { major = "1", minor = "34", gitVersion = "v1.34.0" },
        ["api"] => new { versions = (string[])["v1"] },
        ["api", "v1"] => Resources("v1"),
        ["apis"] => new
        {
            groups = Kinds.Keys.Where(key => key != "v1").Select(key =>
                new { name = key.Split('/')[0], versions = new[] { new { groupVersion = key, version = "v1" } } }),
        },
        ["apis", var group, var version] => Resources($"{group}/{version}"),
        [.., "namespaces", Helm.Namespace, var plural, var name] =>
            _objects.FirstOrDefault(pair => Plural(pair.Key.Kind) == plural && pair.Key.Name == name).Value,
        _ => null,
    };

    private async Task ServeAsync()
    {
        try
        {
            while (true)
            {
                var exchange = await _listener.GetContextAsync();
                var found = Find(exchange.Request.Url!.AbsolutePath);
                exchange.Response.StatusCode = found is null ? 404 : 200;
                exchange.Response.ContentType = "application/json";
                exchange.Response.Close(Encoding.UTF8.GetBytes(JsonSerializer.Serialize(found ?? new { })), willBlock: false);
            }
        }
        catch (Exception) when (!_listener.IsListening)
        {
            // Disposed.
        }
    }
}
