using System.Net;

namespace ClusterDb.Chaos.Network;

/// <summary>
/// Host names that only chosen children know, through a mount namespace of their own. They ask no name server, so a name that is
/// not listed fails at once and no query leaves the machine.
/// </summary>
internal sealed class PrivateHosts : IDisposable
{
    private const string Enter =
        """mount --bind "$0/hosts" /etc/hosts && mount --bind "$0/nsswitch" /etc/nsswitch.conf && exec "$@" """;

    private readonly TempFolder _folder = new();

    public PrivateHosts()
    {
        File.WriteAllText(_folder["nsswitch"], "passwd: files\ngroup: files\nhosts: files\n");
        Set([]);
    }

    public static Support Support { get; } = new("a private /etc/hosts", async () =>
    {
        using var hosts = new PrivateHosts();
        hosts.Set([("probe.test", IPAddress.Loopback)]);
        var command = hosts.Wrap("getent", "hosts", "probe.test");
        await Tool.RunAsync(command[0], command[1..]);
    });

    /// <summary>The command line that runs a program, under the same process id, with these names.</summary>
    public string[] Wrap(params IEnumerable<string> command) =>
        ["unshare", "--mount", "--propagation", "private", "/bin/sh", "-c", Enter, _folder.Path, .. command];

    /// <summary>Replaces all the names, for children that are already running too.</summary>
    public void Set(IEnumerable<(string Name, IPAddress Address)> names) =>
        File.WriteAllLines(_folder["hosts"], names.Select(entry => $"{entry.Address} {entry.Name}"));

    public void Dispose() => _folder.Dispose();
}
