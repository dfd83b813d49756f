namespace ClusterDb.Chaos.Charts;

/// <summary>The real Helm, as scripts/install-helm.sh leaves it, on this checkout's chart.</summary>
internal sealed class Helm(string checkout)
{
    public const string Release = "db", Namespace = "shop";

    public string Tools { get; } = Path.Combine(checkout, "artifacts", "tools");

    public string Chart { get; } = Path.Combine(checkout, "helm", "clusterdb");

    /// <summary>Null if Helm is there.</summary>
    public string? Obstacle =>
        File.Exists(Path.Combine(Tools, "installed")) ? null : "Helm is missing: run scripts/install-helm.sh.";

    public static IEnumerable<string> Set(IEnumerable<string> values) => values.Select(value => $"--set={value}");

    /// <summary>Runs without the user's own configuration, so that it can reach no cluster of theirs.</summary>
    public async Task<ToolResult> RunAsync(params IEnumerable<string> arguments)
    {
        using var home = new TempFolder();
        return await Tool.TryRunAsync("env", ["-i", $"HOME={home.Path}", Path.Combine(Tools, "helm"), .. arguments]);
    }

    /// <exception cref="IOException">Helm refused.</exception>
    public async Task<Manifest> RenderAsync(params IEnumerable<string> arguments) =>
        await RunAsync(["template", Release, Chart, "--namespace", Namespace, .. arguments]) switch
        {
            { ExitCode: 0, Output: var yaml } => new Manifest(yaml),
            var refusal => throw new IOException(refusal.Error),
        };
}
