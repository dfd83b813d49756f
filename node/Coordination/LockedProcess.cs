using System.ComponentModel;
using System.Diagnostics;
using System.Globalization;
using System.Runtime.InteropServices;
using ClusterDb.Node.Commands;

namespace ClusterDb.Node.Coordination;

/// <summary>Runs a program for as long as a lock is held.</summary>
internal static class LockedProcess
{
    public const string FenceVariable = "CLUSTERDB_FENCE";

    private const int Terminate = 15;

    /// <summary>Returns its exit code.</summary>
    /// <param name="words">The program and its arguments. No shell reads them.</param>
    /// <param name="held">The lock.</param>
    /// <param name="grace">How long the program has to end after this process was asked to.</param>
    /// <param name="stop">That request, which is passed on.</param>
    public static async Task<int> RunAsync(string[] words, HeldLock held, TimeSpan grace, CancellationToken stop)
    {
        using var process = Start(words, held);
        using var mustEnd = CancellationTokenSource.CreateLinkedTokenSource(held.Lost);
        using var onStop = stop.Register(() =>
        {
            _ = OperatingSystem.IsWindows() || process.HasExited ? 0 : Signal(process.Id, Terminate);
            mustEnd.CancelAfter(grace);
        });
        await process.WaitForExitAsync(mustEnd.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (process.HasExited)
        {
            return process.ExitCode;
        }

        // It is not asked first: a shell would end, and leave what it has started running without the lock.
        process.Kill(entireProcessTree: true);
        await process.WaitForExitAsync(CancellationToken.None);
        stop.ThrowIfCancellationRequested();
        throw new CommandException($"Lock '{held.Name}' was lost, so the command was killed.");
    }

    private static Process Start(string[] words, HeldLock held)
    {
        try
        {
            var start = new ProcessStartInfo(words[0], words[1..]);
            start.Environment[FenceVariable] = held.Fence.ToString(CultureInfo.InvariantCulture);
            return Process.Start(start)!;
        }
        catch (Exception error) when (error is Win32Exception or InvalidOperationException)
        {
            var why = error is Win32Exception { NativeErrorCode: > 0 and var code }
                ? Marshal.GetPInvokeErrorMessage(code)
                : error.Message;
            throw new CommandException($"'{Excerpt.Of(words[0])}' cannot be run: {why.TrimEnd('.')}.");
        }
    }

    [DllImport("libc", EntryPoint = "kill")]
    private static extern int Signal(int processId, int signal);
}
