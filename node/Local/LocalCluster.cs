using ClusterDb.Node.Commands;
using ClusterDb.Node.Terminal;

namespace ClusterDb.Node.Local;

/// <summary>Starts the nodes, says how to use them, and reports those that end. Disposal stops the rest.</summary>
internal sealed class LocalCluster(LocalFolder folder, LocalTls? tls) : IAsyncDisposable
{
    private static readonly TimeSpan SlowStart = TimeSpan.FromSeconds(20);

    // Ctrl-C reaches the nodes too, and one may be gone before this process has handled the signal.
    private static readonly TimeSpan SignalSpread = TimeSpan.FromMilliseconds(200);

    private readonly List<LocalNode> _nodes = [];

    private LocalLayout Layout => folder.Layout;

    public async Task RunAsync(CancellationToken token)
    {
        try
        {
            Output.Note($"Starting a cluster of {Layout.Size}, with data and logs in {Path.GetFullPath(folder.Root)}");
            foreach (var nodeId in Layout.NodeIds)
            {
                _nodes.Add(new LocalNode(folder, nodeId, tls));
            }

            await WaitUntilReadyAsync(token);
            Announce();
            await WatchAsync(token);
        }
        catch (OperationCanceledException)
        {
            Output.Note("Stopping. The data is kept.");
        }
    }

    public async ValueTask DisposeAsync() => await Task.WhenAll(_nodes.Select(node => node.DisposeAsync().AsTask()));

    private async Task WaitUntilReadyAsync(CancellationToken token)
    {
        var ready = Task.WhenAll(_nodes.Select(node => node.Ready));
        var ended = Task.WhenAny(_nodes.Select(node => node.Ended));
        var settled = Task.WhenAny(ready, ended).WaitAsync(token);
        if (await Task.WhenAny(settled, Task.Delay(SlowStart, CancellationToken.None)) != settled)
        {
            var logs = _nodes.Where(node => !node.Ready.IsCompleted).Select(node => folder.LogOf(node.Id));
            Output.Note($"Still waiting. See {string.Join(", ", logs)}");
        }

        if (await settled == ended || (await ready).Contains(false))
        {
            await Task.Delay(SignalSpread, token);
            throw new CommandException(await await ended);
        }
    }

    private void Announce()
    {
        var (trust, scheme) = tls is null ? ([], "http") : (tls.ClientFlags, "https");

        // Only with every address does a command still work after node 0 is killed.
        string[] server = ["--server", Layout.Addresses, .. trust];
        var shortest = Layout.BasePort == LocalLayout.Default.BasePort && !ClientCommand.IsServerSetByVariable ? trust : server;
        var rows = _nodes.Select(node =>
            new[] { $"{node.Id}", Layout.Address(node.Id), $"{scheme}://{Layout.HttpAddress(node.Id)}", $"{node.ProcessId}" });
        string[] create = ["table", "create", "people", "--columns", "id:int64,name:string,age:int32", "--key", "id"];
        using var output = new Output();
        output.Lines(TextTable.Format(["NODE", "ADDRESS", "HTTP", "PID"], rows));
        output.Lines(
            "",
            "The cluster is ready. In another terminal, try:",
            $"  {Shell.CommandLine([.. create, .. shortest])}",
            $"  {Shell.CommandLine(["put", "people", """{"id":1,"name":"Ann","age":30}""", .. shortest])}",
            $"  {Shell.CommandLine(["get", "people", "1", .. shortest])}",
            $"  {Shell.CommandLine(["status", .. server])}");
        if (tls is not null)
        {
            output.Lines($"  {Shell.Words("curl", "--cacert", tls.AuthorityFile, $"https://{Layout.HttpAddress(0)}/v1/status")}");
        }

        output.Lines("", "Ctrl-C stops it.");
    }

    private async Task WatchAsync(CancellationToken token)
    {
        await foreach (var ended in Task.WhenEach(_nodes.Select(node => node.Ended)).WithCancellation(token))
        {
            await Task.Delay(SignalSpread, token);
            Output.Note(
                $"{await ended} To start it again: {Shell.CommandLine(_nodes.First(node => node.Ended == ended).Arguments)}");
        }

        throw new CommandException("Every node has ended.");
    }
}
