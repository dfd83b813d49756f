using ClusterDb.Chaos.Processes;

namespace ClusterDb.Chaos.Tests.Processes;

/// <summary>Shell scripts as stand-ins for nodes.</summary>
internal static class Script
{
    public static ChildCommand Command(string logPath, string script, params string[] arguments) =>
        new("bash", ["-c", script, "script", .. arguments], logPath);

    public static Task LogsAsync(this ChildProcess child, string text) =>
        Wait.UntilAsync(() => child.ReadLog().Contains(text, StringComparison.Ordinal), $"\"{text}\" in the log");

    public static Task<int> ExitAsync(this ChildProcess child) => child.Exited.WaitAsync(Wait.Limit);

    /// <summary>
    /// Waits until ps shows one of the states: T is stopped, D is blocked on a disk, and Z stands for gone too.
    /// </summary>
    public static Task InStateAsync(int pid, string states) => Wait.UntilAsync(
        async () =>
            states.Contains((await Tool.TryRunAsync("ps", "-o", "state=", "-p", $"{pid}")).Output.Trim().FirstOrDefault('Z')),
        $"process {pid} in state {states}");
}
