using System.Net;
using System.Net.Sockets;

namespace ClusterDb.Transport.Listening;

/// <summary>
/// Connections that have not yet shown who they are. When there are too many, the machine with the most loses its oldest, so a
/// flood from one place cannot push out a caller from another. It is not thread-safe.
/// </summary>
internal sealed class UnauthenticatedConnections<T>(int capacity)
    where T : class
{
    private const int NetworkBytes = 8;

    private readonly List<(T Connection, IPAddress Source)> _members = [];
    private readonly Dictionary<IPAddress, int> _counts = [];

    public IEnumerable<T> Members => _members.Select(member => member.Connection);

    /// <summary>Returns the connection that must make way, if one must.</summary>
    public T? Add(T connection, EndPoint? remote)
    {
        var source = SourceOf(remote);
        _members.Add((connection, source));
        _counts[source] = _counts.GetValueOrDefault(source) + 1;
        if (_members.Count <= capacity)
        {
            return null;
        }

        var most = _counts.Values.Max();
        var oldest = _members.Find(member => _counts[member.Source] == most).Connection;
        Remove(oldest);
        return oldest;
    }

    public bool Remove(T connection)
    {
        var place = _members.FindIndex(member => member.Connection == connection);
        if (place >= 0)
        {
            var source = _members[place].Source;
            _members.RemoveAt(place);
            if (--_counts[source] == 0)
            {
                _counts.Remove(source);
            }
        }

        return place >= 0;
    }

    // One IPv6 machine can have every address of its /64.
    private static IPAddress SourceOf(EndPoint? remote) => (remote as IPEndPoint)?.Address switch
    {
        null => IPAddress.None,
        { IsIPv4MappedToIPv6: true } mapped => mapped.MapToIPv4(),
        { AddressFamily: AddressFamily.InterNetworkV6 } ip =>
            new([.. ip.GetAddressBytes()[..NetworkBytes], .. new byte[NetworkBytes]]),
        var ip => ip,
    };
}
