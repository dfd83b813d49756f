using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using ClusterDb.Chaos.Charts;
using ClusterDb.Chaos.Processes;

namespace ClusterDb.Chaos.Rehearsals;

/// <summary>
/// Starts a pod's container as its specification says: command, variables, volumes, user and root file system. In place of the
/// image stands a root that has only this machine's /usr, .NET, and the program where the Dockerfile puts it.
/// </summary>
internal sealed partial class ContainerRuntime(ApiServer api, string program, string logs)
{
    private const string Enter = $"""
        root=$1 access=$2 group=$3; shift 3
        mount --bind "$root" "$root"
        for folder in bin sbin lib lib64; do ln -s "usr/$folder" "$root/$folder"; done
        while [ "$1" != -- ]; do
          mkdir -p "$(dirname "$root$3")"
          if [ -d "$2" ]; then mkdir -p "$root$3"; else touch "$root$3"; fi
          case $2 in {Sandbox.Folder}/*) chgrp -R "$group" "$2";; esac
          mount --bind -o "$1" "$2" "$root$3"
          shift 3
        done
        shift
        mount -o "remount,bind,$access" "$root"
        exec chroot "$root" "$@"
        """;

    private static readonly string[] Image =
    [
        "ro", "/usr", "/usr",
        "ro", Path.GetFullPath(Path.Combine(RuntimeEnvironment.GetRuntimeDirectory(), "../../..")), "/opt/dotnet",
        "ro", "/etc/hosts", "/etc/hosts",
        "ro", "/etc/host.conf", "/etc/host.conf",
        "ro", "/etc/nsswitch.conf", "/etc/nsswitch.conf",
        "rw", "/proc", "/proc",
        "rw", "/dev/null", "/dev/null",
        "rw", "/dev/urandom", "/dev/urandom",
    ];

    /// <summary>Where a persistent volume claim keeps its files.</summary>
    public static string Claim(string volume, string pod) => $"{Sandbox.Folder}/volumes/{volume}-{pod}";

    public ChildProcess Start(Pod pod)
    {
        var (container, user) = (pod.Container, pod.Spec.At("securityContext"));
        var home = $"{Sandbox.Folder}/{PodNetwork.Namespace(pod.Address)}";
        var variables = container.Items("env").ToDictionary(each => each.Text("name")!, each => ValueOf(each, pod));
        var limitMiB = long.Parse(container.Text("resources.limits.memory")![..^"Mi".Length], provider: null);
        string[] arguments =
        [
            $"--net=/run/netns/{PodNetwork.Namespace(pod.Address)}", "unshare", "--mount", "/bin/sh", "-ec", Enter, "container",
            Directory.CreateDirectory($"{home}/root").FullName,
            container.Is("securityContext.readOnlyRootFilesystem") ? "ro" : "rw",
            $"{user.Number("fsGroup")}",
            .. Image,
            "ro", program, "/opt/clusterdb",
            .. container.Items("volumeMounts").SelectMany(mount => (string[])
                [mount.Is("readOnly") ? "ro" : "rw", Prepare(mount.Text("name")!, pod, home), mount.Text("mountPath")!]),
            "--",
            "setpriv", $"--reuid={user.Number("runAsUser")}", $"--regid={user.Number("runAsGroup")}",
            $"--groups={user.Number("fsGroup")}", "--no-new-privs", "--bounding-set=-all",
            "env", "-i", "PATH=/opt/clusterdb:/usr/bin", "HOME=/home/app", "DOTNET_ROOT=/opt/dotnet",

            // Pods live for seconds, and would spend much of that on compiling their code a second time.
            "DOTNET_TieredPGO=0", "DOTNET_TC_CallCountThreshold=0x2000",

            // What the runtime would make of the container's memory limit.
            $"DOTNET_GCHeapHardLimit={(limitMiB << 20) * 3 / 4:x}",
            .. variables.Select(pair => $"{pair.Key}={pair.Value}"),
            .. container.Items("command").Concat(container.Items("args")).Select(word =>
                Reference().Replace($"{word}", found => variables.GetValueOrDefault(found.Groups[1].Value, found.Value))),
        ];
        return ChildProcess.Start(new ChildCommand("nsenter", arguments, Path.Combine(logs, $"{pod.Name}.log")));
    }

    private static string ValueOf(JsonNode variable, Pod pod) =>
        variable.Text("value")
        ?? pod.Labels[LabelField().Match(variable.Text("valueFrom.fieldRef.fieldPath") ?? "").Groups[1].Value]?.ToString()
        ?? throw new InvalidOperationException($"The rehearsal cannot give a value to {variable.ToJsonString()}.");

    [GeneratedRegex(@"\$\((\w+)\)")]
    private static partial Regex Reference();

    [GeneratedRegex(@"^metadata\.labels\['(.+)'\]$")]
    private static partial Regex LabelField();

    /// <summary>Returns the volume's folder. It is root's, so the container gets at it only through its group.</summary>
    private string Prepare(string name, Pod pod, string home)
    {
        var volume = pod.Spec.Items("volumes").FirstOrDefault(each => each.Text("name") == name);
        var folder = volume is null && pod.Claims.Contains(name) ? Claim(name, pod.Name) : $"{home}/volumes/{name}";
        var (source, files) = volume switch
        {
            _ when volume?["configMap"] is { } map => (map, Files(api["ConfigMap", map.Text("name")!], Encoding.UTF8.GetBytes)),
            _ when volume?["secret"] is { } secret =>
                (secret, Files(api["Secret", secret.Text("secretName")!], Convert.FromBase64String)),
            _ when volume?["emptyDir"] is not null || pod.Claims.Contains(name) => (null, []),
            _ => throw new InvalidOperationException($"The rehearsal cannot provide the volume {name}."),
        };

        Directory.CreateDirectory(folder);
        SetMode(folder, Convert.ToInt32("2770", 8));
        var items = source?["items"]?.AsArray().Select(item => (Key: item.Text("key")!, Path: item.Text("path")!));
        foreach (var (key, path) in items ?? files.Keys.Select(key => (key, key)))
        {
            File.WriteAllBytes($"{folder}/{path}", files[key]);
            SetMode($"{folder}/{path}", source?["defaultMode"]?.GetValue<int>() ?? Convert.ToInt32("644", 8));
        }

        return folder;

        static Dictionary<string, byte[]> Files(JsonNode holder, Func<string, byte[]> decode) =>
            holder["data"]!.AsObject().ToDictionary(pair => pair.Key, pair => decode($"{pair.Value}"));

        static void SetMode(string path, int mode)
        {
            if (OperatingSystem.IsLinux())
            {
                File.SetUnixFileMode(path, (UnixFileMode)mode);
            }
        }
    }
}
