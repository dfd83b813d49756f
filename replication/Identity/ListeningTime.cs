using ClusterDb.Replication.Waiting;

namespace ClusterDb.Replication.Identity;

/// <summary>
/// A pause before a node acts alone. Its folder may be wiped or an old copy, and so lack members that it has. Those keep calling
/// its address, so it waits for as long as they take to call twice. A caller that has connected by then is heard out, up to a
/// limit: the first TLS handshake of a process can take longer than the pause.
/// </summary>
internal sealed class ListeningTime(ReplicaOptions options, TimeSpan limit)
{
    private readonly TimeSpan _began = Clock.Now;

    /// <summary>Once true, it stays so. Not thread-safe.</summary>
    public bool IsOver => field = field || options.Address.Length == 0 || Clock.Since(_began) >= limit
        || (Clock.Since(_began) >= options.Transport.ConnectInterval * 2 && !options.HasUnheardCaller());
}
