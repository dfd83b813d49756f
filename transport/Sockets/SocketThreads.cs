using System.Runtime.CompilerServices;

namespace ClusterDb.Transport.Sockets;

/// <summary>
/// The threads on which .NET waits for sockets. Usually they pass each message to the thread pool, and that costs a lone request
/// a third of its time. A process of our own lets them run the read loops instead. One of them serves many connections, so a read
/// loop must not block or compute for long without <see cref="Leave"/>.
/// </summary>
internal static class SocketThreads
{
    /// <summary>Affects the whole process, and only if no socket has been used yet.</summary>
    public static void RunReadLoops()
    {
        Environment.SetEnvironmentVariable("DOTNET_SYSTEM_NET_SOCKETS_INLINE_COMPLETIONS", "1");
        Environment.SetEnvironmentVariable(
            "DOTNET_SYSTEM_NET_SOCKETS_THREAD_COUNT", $"{Math.Max(1, Environment.ProcessorCount / 4)}");
    }

    /// <summary>Moves to the thread pool, unless this is one of its threads.</summary>
    public static ConfiguredTaskAwaitable Leave() => Task.CompletedTask.ConfigureAwait(
        Thread.CurrentThread.IsThreadPoolThread ? ConfigureAwaitOptions.None : ConfigureAwaitOptions.ForceYielding);
}
