using System.Globalization;
using System.Net;
using System.Net.Sockets;
using System.Text;

namespace ClusterDb.Transport;

/// <summary>Where a node listens. It is kept as written and resolved at each connect, so a name may move.</summary>
internal sealed record NetworkAddress
{
    private const string UnixPrefix = "unix:";

    // The shortest sun_path among the systems that .NET runs on, less its terminator.
    private const int MaxPathBytes = 103;

    private readonly string _text;

    private NetworkAddress(string text, string host, int port)
    {
        _text = text;
        Host = host;
        Port = port;
    }

    /// <summary>A name, an IP address without brackets, or the path of a Unix socket.</summary>
    public string Host { get; }

    /// <summary>Zero for a Unix socket.</summary>
    public int Port { get; }

    public bool IsUnix => Port == 0;

    /// <summary>Whether only this machine can reach it, judged without asking DNS.</summary>
    public bool IsLoopback =>
        IsUnix || HostComparer.Equals(Host, "localhost") || (IPAddress.TryParse(Host, out var ip) && IPAddress.IsLoopback(ip));

    private StringComparer HostComparer => IsUnix ? StringComparer.Ordinal : StringComparer.OrdinalIgnoreCase;

    public static NetworkAddress Parse(string text)
    {
        ArgumentNullException.ThrowIfNull(text);
        if (text.StartsWith(UnixPrefix, StringComparison.Ordinal) && !text[UnixPrefix.Length..].All(char.IsAsciiDigit))
        {
            var path = text[UnixPrefix.Length..];
            return Encoding.UTF8.GetByteCount(path) <= MaxPathBytes
                ? new(text, path, 0)
                : throw Invalid(text, $"a socket's path may have at most {MaxPathBytes} bytes");
        }

        var colon = text.LastIndexOf(':');
        if (colon < 0 || text.EndsWith(']'))
        {
            throw Invalid(text, "it has no port");
        }

        if (!ushort.TryParse(text.AsSpan(colon + 1), NumberStyles.None, CultureInfo.InvariantCulture, out var port) || port == 0)
        {
            throw Invalid(text, "the port must be a number from 1 to 65535");
        }

        return text[..colon] switch
        {
            ['[', .. var ip, ']'] when Uri.CheckHostName(ip) == UriHostNameType.IPv6 => new(text, ip, port),
            var host when Uri.CheckHostName(host) is UriHostNameType.Dns or UriHostNameType.IPv4 => new(text, host, port),
            var host => throw Invalid(text, $"'{host}' is not a host name, an IPv4 address or an IPv6 address in brackets"),
        };
    }

    /// <summary>The end points of <paramref name="family"/> that the address stands for now; at least one.</summary>
    public async Task<EndPoint[]> ResolveAsync(AddressFamily family, CancellationToken token)
    {
        EndPoint[] all;
        if (IsUnix)
        {
            all = [new UnixDomainSocketEndPoint(Host)];
        }
        else
        {
            var ips = IPAddress.TryParse(Host, out var literal)
                ? [literal]
                : await Dns.GetHostAddressesAsync(Host, token).WaitAsync(token).ConfigureAwait(false);
            all = [.. ips.Distinct().Select(ip => new IPEndPoint(ip, Port))];
        }

        var wanted = Array.FindAll(all, point => family == AddressFamily.Unspecified || point.AddressFamily == family);
        return wanted.Length > 0
            ? wanted
            : throw new SocketException((int)SocketError.AddressFamilyNotSupported, $"it has no address of family {family}");
    }

    public bool Equals(NetworkAddress? other) => other is not null && Port == other.Port && HostComparer.Equals(Host, other.Host);

    public override int GetHashCode() => HashCode.Combine(HostComparer.GetHashCode(Host), Port);

    public override string ToString() => _text;

    private static FormatException Invalid(string text, string why) =>
        new($"'{text}' is not an address: {why}. Write host:port, [IPv6]:port or unix:/path.");
}
