using System.Net;

namespace ClusterDb.Chaos.Network;

/// <summary>Asks the system which process made a connection, so that the proxies never need to read the protocol.</summary>
internal interface ISocketOwners
{
    /// <summary>The one of <paramref name="pids"/> that holds the dialing end of the connection, or null.</summary>
    Task<int?> FindAsync(IPEndPoint dialer, IPEndPoint listener, IReadOnlyCollection<int> pids);
}
