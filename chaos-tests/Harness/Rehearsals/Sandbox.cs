using System.Diagnostics;
using ClusterDb.Chaos.Processes;

namespace ClusterDb.Chaos.Rehearsals;

/// <summary>
/// Network, mount and process namespaces around a whole rehearsal, clients included. They have no route out and no name server.
/// When their first process ends, however it ends, the kernel takes every pod, link, mount and volume with it.
/// </summary>
internal static class Sandbox
{
    /// <summary>In memory, and there only inside.</summary>
    public const string Folder = "/run/clusterdb-rehearsal";

    public const string Bridge = "pods", Subnet = "198.51.100";

    private const string SetUp = $"""
        mount -t tmpfs -o mode=755 rehearsal /run
        mkdir -p {Folder}/etc {Folder}/tmp
        printf 'passwd: files\ngroup: files\nhosts: files\n' >{Folder}/etc/nsswitch.conf
        echo 'multi on' >{Folder}/etc/host.conf
        echo '127.0.0.1 localhost' >{Folder}/etc/hosts
        for file in nsswitch.conf host.conf hosts; do mount --bind {Folder}/etc/$file /etc/$file; done
        ip link set lo up
        ip link add {Bridge} address 02:00:00:00:00:01 up type bridge
        ip address add {Subnet}.1/24 dev {Bridge}
        umask 022
        TMPDIR={Folder}/tmp DOTNET_TieredPGO=0 DOTNET_TC_CallCountThreshold=0x2000 "$@"
        """;

    private static readonly string[] Enter =
        ["--net", "--mount", "--propagation=private", "--pid", "--kill-child", "--mount-proc", "sh", "-ec", SetUp, "sandbox"];

    public static Support Support { get; } = new("network namespaces", () => Tool.RunAsync("unshare", [.. Enter, "true"]));

    public static bool IsInside => Directory.Exists(Folder);

    /// <summary>Runs this program again inside, with the same arguments and output, and returns its exit code.</summary>
    public static async Task<int> RunAgainInsideAsync()
    {
        using var inside = Process.Start("unshare", [.. Enter, "dotnet", .. Environment.GetCommandLineArgs()]);
        var killer = new DeadMansSwitch("""kill -KILL "$1" """, $"{inside.Id}");
        await inside.WaitForExitAsync();
        await killer.DisarmAsync();
        return inside.ExitCode;
    }
}
