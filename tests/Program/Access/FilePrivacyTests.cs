using System.Runtime.Versioning;

namespace ClusterDb.ProgramTests;

/// <summary>Each program runs under umask 022, whatever the tests' own.</summary>
[SupportedOSPlatform("linux")]
public sealed class FilePrivacyTests : IDisposable
{
    private const string Nobody = "65534";

    private static readonly string[] Clusterdb = [RunningProgram.Clusterdb];

    private readonly TempFolder _folder = new();
    private readonly string _address = $"127.0.0.1:{Ports.Next(2)}";

    private string Data => _folder["data"];

    [Fact]
    public async Task What_is_served_backed_up_exported_restored_and_recovered_is_private()
    {
        using (var node = await ServeAsync("--backup-dir", _folder["backups"]))
        {
            await node.SaysAsync("Backed up");
            await RunAsync("table", "create", "notes", "--columns", "id:int32", "--key", "id", "--server", _address);
            await File.WriteAllTextAsync(_folder["full.partial"], "left by a copy");
            await Tool.RunAsync("chmod", "666", _folder["full.partial"]);
            await RunAsync("backup", _folder["full"], "--server", _address);
            await RunAsync("export", "notes", "--output", _folder["notes.csv"], "--server", _address);
            Assert.Empty(Exposed(_folder.Path));

            // Whoever opened a file to others keeps it so.
            await Tool.RunAsync("chmod", "664", _folder["notes.csv"]);
            await RunAsync("export", "notes", "--output", _folder["notes.csv"], "--server", _address);
            Assert.Equal("664", await ModeAsync(_folder["notes.csv"]));
            File.Delete(_folder["notes.csv"]);
        }

        await RunAsync("restore", _folder["full"], "--data", _folder["restored"]);
        await Tool.RunAsync("chmod", "-R", "go+rX", Data);
        await RunAsync("recover", "--data", Data, "--yes");

        // The data folder itself is left to the next start, which knows whether a socket lies in it.
        Assert.Equal([Data], Exposed(_folder.Path));
        Assert.Empty(Exposed(Data));
        Assert.Empty(Exposed(_folder["restored"]));
    }

    [Fact]
    public async Task Folders_that_were_open_are_closed_and_keep_setgid()
    {
        using (var first = await ServeAsync("--backup-dir", _folder["backups"]))
        {
            await first.SaysAsync("Backed up");
        }

        Directory.CreateDirectory(Path.Combine(Data, "damaged-20300101-000000-000"));
        await Tool.RunAsync("chmod", "-R", "go+rX", Data, _folder["backups"]);
        await Tool.RunAsync("chmod", "g+s", Data, Path.Combine(Data, "log"));

        using var node = await ServeAsync("--backup-dir", _folder["backups"]);

        Assert.Equal(("2700", "2700"), (await ModeAsync(Data), await ModeAsync(Path.Combine(Data, "log"))));
        Assert.Empty(Exposed(Data));
        await Wait.UntilAsync(() => Exposed(_folder.Path) is []);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_shared_folder_and_the_socket_in_it_keep_their_permissions(bool isHttp)
    {
        var (socket, other) = (Path.Combine(Data, "node.sock"), Path.Combine(Data, "other.txt"));
        var (address, http) = isHttp ? (_address, $"unix:{socket}") : ($"unix:{socket}", "off");
        using (var node = Start(Clusterdb, "serve", "--data", Data, "--address", address, "--http", http))
        {
            await node.SaysAsync("listens on");
            await RunAsync("table", "list", "--server", address);
            Assert.Equal(("755", "755"), (await ModeAsync(Data), await ModeAsync(socket)));
            Assert.Equal([socket], Exposed(Data));
        }

        File.Delete(socket);
        await RunAsync("recover", "--data", Data, "--yes");
        Assert.Equal("755", await ModeAsync(Data));

        await File.WriteAllTextAsync(other, "somebody else's");
        await Tool.RunAsync("chmod", "-R", "go+rX", Data);
        await RunAsync("recover", "--data", Data, "--yes");

        Assert.Equal("755", await ModeAsync(Data));
        Assert.Equal([other], Exposed(Data));
    }

    [Fact]
    public async Task A_volume_that_the_node_may_write_but_does_not_own_is_used_and_what_stays_open_is_named()
    {
        Assert.SkipUnless(
            Environment.IsPrivilegedProcess || Environment.GetEnvironmentVariable("CI") == "true", "It needs root.");
        await Tool.RunAsync("install", "-d", "-m", "2775", "-g", Nobody, Data);

        // That user may not be able to reach the checkout.
        await Tool.RunAsync("cp", "-rL", Path.GetDirectoryName(RunningProgram.Clusterdb)!, _folder["bin"]);
        await Tool.RunAsync("chmod", "-R", "go+rX", _folder["bin"]);
        await Tool.RunAsync("chmod", "755", _folder.Path);
        string[] asNobody =
            [Installed.PathOf("setpriv"), $"--reuid={Nobody}", $"--regid={Nobody}", "--clear-groups", _folder["bin/clusterdb"]];
        string[] serve = ["serve", "--data", Data, "--address", _address];
        using (var node = Start(asNobody, serve))
        {
            await node.SaysAsync("listens on");
            await RunAsync("table", "list", "--server", _address);
            Assert.Equal("2775", await ModeAsync(Data));
            Assert.Empty(Exposed(Data));
            Assert.DoesNotContain(node.Errors, line => line.Contains("Other users", StringComparison.Ordinal));
        }

        var log = Path.Combine(Data, "log");
        await Tool.RunAsync("install", "-d", "-m", "2775", "-o", "0", "-g", Nobody, log);
        using var again = Start(asNobody, serve);
        await again.SaysAsync($"Other users of this machine can read {log}.");
        await RunAsync("table", "list", "--server", _address);
    }

    [Fact]
    public async Task A_local_cluster_is_private()
    {
        using var local = Start(Clusterdb, "local", "--size", "1", "--data", Data, "--base-port", _address.Split(':')[1]);
        await local.SaysAsync("Ctrl-C");

        Assert.Empty(Exposed(_folder.Path));
        Assert.Equal([Path.Combine(Data, "local.json")], Exposed(Data));
    }

    [Fact]
    public async Task An_embedded_node_is_private_and_leaves_the_umask_alone()
    {
        var umask = await Tool.RunAsync("sh", "-c", "umask");
        await using var node = await ClusterNode.StartAsync(Data);
        await node.WaitUntilReadyAsync();

        Assert.Empty(Exposed(_folder.Path));
        Assert.Empty(Exposed(Data));
        Assert.Equal(umask, await Tool.RunAsync("sh", "-c", "umask"));
    }

    public void Dispose() => _folder.Dispose();

    /// <summary>The entries of a folder to which the group or others have any right.</summary>
    private static string[] Exposed(string folder) =>
        [.. Directory.GetFileSystemEntries(folder).Where(path => ((int)new FileInfo(path).UnixFileMode & 0b111_111) != 0
            && Path.Exists(path))];

    private static async Task<string> ModeAsync(string path) => (await Tool.RunAsync("stat", "-c", "%a", path)).Trim();

    private static RunningProgram Start(string[] program, params string[] arguments) => new(RunningProgram.StartInfo(
        "sh", ["-c", "umask 022; exec \"$@\"", "sh", .. program, .. arguments]));

    private static async Task RunAsync(params string[] arguments)
    {
        string[] patience = arguments.Contains("--server") ? ["--timeout", "50s"] : [];
        using var program = Start(Clusterdb, [.. arguments, .. patience]);
        var ended = await program.EndedAsync();
        Assert.True(ended.ExitCode == 0, string.Join('\n', ended.Errors));
    }

    private async Task<RunningProgram> ServeAsync(params string[] flags)
    {
        var node = Start(Clusterdb, ["serve", "--data", Data, "--address", _address, .. flags]);
        await node.SaysAsync("listens on");
        return node;
    }
}
