using System.ComponentModel;

namespace ClusterDb.Chaos;

/// <summary>
/// Whether this machine can have something that needs root, found by making one: root in a container often cannot.
/// </summary>
internal sealed class Support(string what, Func<Task> makeOne)
{
    private readonly Lazy<Task<string?>> _obstacle = new(() => ProbeAsync(makeOne));

    /// <summary>Null if it can be had, or else why its faults are skipped. With CI=true nothing may be skipped.</summary>
    public Task<string?> SkipReasonAsync() => SkipReasonAsync(required: Environment.GetEnvironmentVariable("CI") == "true");

    public async Task<string?> SkipReasonAsync(bool required)
    {
        if (await _obstacle.Value is not { } obstacle)
        {
            return null;
        }

        var reason = $"This fault needs {what}, but {obstacle}";
        return required ? throw new NotSupportedException($"{reason} With CI=true every fault must run.") : reason;
    }

    private static async Task<string?> ProbeAsync(Func<Task> makeOne)
    {
        if (!OperatingSystem.IsLinux() || !Environment.IsPrivilegedProcess)
        {
            return "only root on Linux can mount one.";
        }

        try
        {
            await makeOne();
            return null;
        }
        catch (Exception error) when (error is IOException or Win32Exception)
        {
            return $"making one failed: {error.Message}";
        }
    }
}
