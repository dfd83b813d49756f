using System.Globalization;
using System.Net;
using System.Net.Sockets;
using ClusterDb.Node.Local;

namespace ClusterDb.ProgramTests;

public sealed class LocalTests : IDisposable
{
    private readonly TempFolder _folder = new();
    private readonly LocalLayout _layout = new(Size: 3, BasePort: Ports.Next(22));

    [Fact]
    public async Task A_local_cluster_outlives_a_node_keeps_its_data_and_leaves_no_orphans()
    {
        using (var first = Start("--base-port", $"{_layout.BasePort}"))
        {
            await first.SaysAsync("Ctrl-C");
            (await Paste(await first.SaysAsync(" table create "))).Lines();
            (await RunAsync()).AssertOneLine(1, "in use by another local cluster");

            var listed = await first.SaysAsync($"http://{_layout.HttpAddress(0)}");
            RunningProgram.Send(int.Parse(listed.Split(' ')[^1], CultureInfo.InvariantCulture), Signal.Kill);
            await first.SaysAsync("Node 0 was killed");
            (await Paste(await first.SaysAsync(" put "))).Lines();
            var status = (await Paste(await first.SaysAsync(" status "))).Lines();
            Assert.StartsWith("DEGRADED: 2 of 3", status[0]);
            Assert.Contains($"  ! Node 0 at {_layout.Address(0)} cannot be reached.", status);

            first.Send(Signal.Terminate);
            Assert.Equal(0, (await first.EndedAsync()).ExitCode);
            Assert.Null(_layout.PortTrouble());
            Assert.Contains("Node 1 is stopping", await File.ReadAllTextAsync(_folder["it's here/node-1.log"]));
        }

        (await RunAsync("--size", "5")).AssertOneLine(2, $"--size 3 --base-port {_layout.BasePort}");
        using var second = Start();
        Assert.Equal(["id  name  age", "1   Ann   30"], (await Paste(await second.SaysAsync(" get "))).Lines());

        second.Send(Signal.Kill);
        await Wait.UntilAsync(() => _layout.PortTrouble() is null && Enumerable.Range(0, _layout.Size).All(HasLetGoOfItsFolder));
    }

    [Fact]
    public async Task A_port_in_use_leaves_the_folder_free_for_other_ports()
    {
        using var squatter = new TcpListener(IPAddress.Loopback, _layout.BasePort + 11);
        squatter.Start();

        (await RunAsync("--base-port", $"{_layout.BasePort}")).AssertOneLine(1, $"Cannot listen on {_layout.HttpAddress(1)}");

        Assert.Empty(Directory.GetFileSystemEntries(_folder.Path));
    }

    [Fact]
    public async Task A_node_that_cannot_start_ends_the_cluster_with_its_reason()
    {
        Directory.CreateDirectory(_folder["it's here"]);
        await File.WriteAllTextAsync(_folder["it's here/node-1"], "a file where a folder should be");

        var ended = await RunAsync("--size", "2", "--base-port", $"{_layout.BasePort}");

        Assert.Equal(1, ended.ExitCode);
        Assert.Matches("^clusterdb: Node 1 failed: .*node-1", ended.Errors[^1]);
        Assert.Null(_layout.PortTrouble());
    }

    public void Dispose() => _folder.Dispose();

    /// <summary>A node closes its ports first, and its folder last.</summary>
    private bool HasLetGoOfItsFolder(int node)
    {
        try
        {
            File.Open(_folder[$"it's here/node-{node}/lock"], FileMode.Open, FileAccess.ReadWrite, FileShare.None).Dispose();
            return true;
        }
        catch (IOException error) when (error is not FileNotFoundException)
        {
            return false;
        }
    }

    private static async Task<Ended> Paste(string commandLine)
    {
        using var shell = new RunningProgram(RunningProgram.StartInfo("sh", "-c", $"{commandLine} --timeout 50s"));
        return await shell.EndedAsync();
    }

    private RunningProgram Start(params string[] flags) =>
        RunningProgram.Start(["local", "--data", _folder["it's here"], .. flags]);

    private async Task<Ended> RunAsync(params string[] flags)
    {
        using var local = Start(flags);
        return await local.EndedAsync();
    }
}
