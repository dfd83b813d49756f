using System.Text;
using ClusterDb.Chaos.Charts;

namespace ClusterDb.Chaos.Rehearsals;

/// <summary>The chart as installed. Helm renders it, and this runs its hooks and applies it in Helm's order.</summary>
internal sealed class Release(Helm helm, ApiServer api, Kubernetes kubernetes)
{
    private string[] _values = [];

    /// <summary>Returns what a hook said as it failed, or null. Values add to the earlier ones, as with --reuse-values.</summary>
    public Task<string?> InstallAsync(params string[] values) => ChangeAsync(values, "pre-install", "post-install");

    /// <inheritdoc cref="InstallAsync"/>
    public Task<string?> UpgradeAsync(params string[] values) => ChangeAsync(values, "pre-upgrade", "post-upgrade");

    /// <summary>Upgrades as a tool would that runs no hook beforehand.</summary>
    public Task<string?> UpgradeUnannouncedAsync(params string[] values) => ChangeAsync(values, before: null, "post-upgrade");

    public Task UninstallAsync()
    {
        api.Apply([]);
        return kubernetes.ReconcileAsync();
    }

    public string Secret(string name, string key) =>
        Encoding.UTF8.GetString(Convert.FromBase64String($"{api["Secret", name]["data"]![key]}"));

    private async Task<string?> ChangeAsync(string[] values, string? before, string after)
    {
        string[] all = [.. _values, .. values];
        var manifest = await helm.RenderAsync([.. api.HelmFlags, .. Helm.Set(all)]);
        if (await RunHooksAsync(manifest, before) is { } refusal)
        {
            return refusal;
        }

        _values = all;
        api.Apply(manifest.Objects);
        var (reconciling, hooks) = (kubernetes.ReconcileAsync(), RunHooksAsync(manifest, after));
        await reconciling;
        return await hooks;
    }

    private async Task<string?> RunHooksAsync(Manifest manifest, string? moment)
    {
        foreach (var job in manifest.OfKind("Job"))
        {
            if ($"{job.At("metadata.annotations")?["helm.sh/hook"]}".Split(',').Contains(moment)
                && await kubernetes.RunAsync(job) is { } failure)
            {
                return failure;
            }
        }

        return null;
    }
}
