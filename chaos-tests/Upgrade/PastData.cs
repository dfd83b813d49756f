using System.Collections.Concurrent;
using System.Security.Cryptography;

namespace ClusterDb.Upgrade.Tests;

/// <summary>What a lone node of a past release leaves behind, and what it showed of its content at the time.</summary>
internal sealed class PastData : IDisposable
{
    public const string Crashed = "crashed", Stopped = "stopped", Full = "full.backup", Incremental = "incremental.backup";

    private readonly string _token = RandomNumberGenerator.GetHexString(32);

    public TempFolder Folder { get; } = new();

    /// <summary>In the store's files, and in the full backup.</summary>
    public Content Flushed { get; } = new("flushed");

    /// <summary>After the crash only in the log, and only in the incremental backup.</summary>
    public Content Logged { get; } = new("logged");

    public List<string> AtFullBackup { get; private set; } = [];

    public List<string> AtEnd { get; private set; } = [];

    public async Task<PastData> MakeAsync(string release)
    {
        var old = await Releases.BuildAsync(release);
        await File.WriteAllTextAsync(Folder["token"], _token);
        using var node = new NodeProcess();
        await using var db = await StartAsync(node, old);
        await Flushed.WriteAsync(db, node.Http);
        await BackUpAsync(Full, "--hold", "1h");
        AtFullBackup = await Content.DescribeAsync(db);
        await StopAsync(node);

        await (await StartAsync(node, old)).DisposeAsync();
        await Logged.WriteAsync(db, node.Http);
        await BackUpAsync(Incremental, "--since", Folder[Full]);
        AtEnd = await Content.DescribeAsync(db);
        await node.KillAsync();
        Folders.Copy(node.Data, Folder[Crashed]);

        await (await StartAsync(node, old)).DisposeAsync();
        await StopAsync(node);
        Folders.Copy(node.Data, Folder[Stopped]);
        return this;

        async Task BackUpAsync(string file, params string[] flags) => (await old.RunAsync(
            node.Aimed(["backup", Folder[file], "--json", "--token-file", Folder["token"], .. flags]))).Json();
    }

    /// <summary>Starts the node with access control, and connects as its administrator.</summary>
    public async Task<Database> StartAsync(NodeProcess node, Build build)
    {
        node.Executable = build.Clusterdb;
        node.Http.Client.DefaultRequestHeaders.Authorization = new("Bearer", _token);
        node.Start("--address", node.Address, "--admin-token-file", Folder["token"]);
        await node.ReadyAsync();
        return await Database.ConnectAsync(node.Address, new() { Token = _token, ConnectTimeout = Wait.Limit });
    }

    public void Dispose() => Folder.Dispose();

    private static async Task StopAsync(NodeProcess node)
    {
        node.Program.Send(Signal.Terminate);
        Assert.Equal(0, (await node.Program.EndedAsync()).ExitCode);
    }
}

/// <summary>Makes each release's data once for all the tests that open it.</summary>
public sealed class PastDataShelf : IDisposable
{
    private readonly ConcurrentQueue<PastData> _made = new();
    private readonly ConcurrentDictionary<string, Task<PastData>> _byRelease = new();

    public void Dispose() => _made.ToList().ForEach(data => data.Dispose());

    internal Task<PastData> OfAsync(string release) => _byRelease.GetOrAdd(release, _ =>
    {
        var data = new PastData();
        _made.Enqueue(data);
        return data.MakeAsync(release);
    });
}
