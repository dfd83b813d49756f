using System.Globalization;
using System.Net;

namespace ClusterDb.Chaos.Network;

/// <summary>For systems without /proc. It costs a process for each connection.</summary>
internal sealed class LsofSocketOwners : ISocketOwners
{
    public async Task<int?> FindAsync(IPEndPoint dialer, IPEndPoint listener, IReadOnlyCollection<int> pids)
    {
        // The exit code is 1 whenever one of the processes has no such socket, so only the output counts.
        var result = await Tool.TryRunAsync("lsof", "-nPw", "-Fpn", "-a", "-p", string.Join(',', pids), $"-iTCP:{dialer.Port}");
        int? pid = null;
        foreach (var line in result.Output.Split('\n'))
        {
            if (line.StartsWith('p'))
            {
                pid = int.Parse(line.AsSpan(1), CultureInfo.InvariantCulture);
            }
            else if (line.Split("->") is [['n', .. var local], var remote] && Is(local, dialer) && Is(remote, listener))
            {
                return pid;
            }
        }

        return null;
    }

    // A dual-mode socket may be shown as [::127.0.0.1]:port or [::ffff:127.0.0.1]:port.
    private static bool Is(string shown, IPEndPoint end) =>
        IPEndPoint.TryParse(shown, out var parsed) && parsed.Port == end.Port && parsed.Address.MapToIPv4().Equals(end.Address);
}
