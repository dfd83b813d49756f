using System.Diagnostics;
using System.Text;
using ClusterDb.Node.Configuration;
using ClusterDb.Node.Serving;

namespace ClusterDb.Node.Local;

/// <summary>One <c>serve</c> process of a local cluster. It stops when its input closes, so it is never an orphan.</summary>
internal sealed class LocalNode : IAsyncDisposable
{
    private static readonly TimeSpan StopLimit = TimeSpan.FromSeconds(20);

    // Variables that tune a node are passed on. These would give it another identity.
    private static readonly string[] Withheld = ["CONFIG", "JOIN", "ADDRESS", "QRANK", "LISTEN", "HTTP"];

    private readonly Process _process;

    public LocalNode(LocalFolder folder, int id, LocalTls? tls)
    {
        Id = id;
        string[] place = ["--node-id", $"{id}", "--nodes", folder.Layout.Addresses];
        Arguments = ["serve", "--data", folder.DataOf(id), .. place, .. tls?.ServeFlags ?? []];
        var start = new ProcessStartInfo(
            Shell.Self[0], [.. Shell.Self[1..], .. Arguments, ServeCommand.StopWithInputFlag, ServeCommand.SayReadyFlag])
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        Array.ForEach(Withheld, name => start.Environment.Remove(Setting.VariablePrefix + name));
        if (tls is null)
        {
            // Any of them would turn TLS on, and they may have been set for client commands.
            TlsSettings.All.ToList().ForEach(setting => start.Environment.Remove(setting.Variable));
        }

        var log = PrivateFiles.Create(folder.LogOf(id), FileMode.Create, FileShare.ReadWrite);
        _process = Process.Start(start)!;
        Ended = KeepLogAsync(log);
        Ready = SaysReadyAsync();
    }

    public int Id { get; }

    public int ProcessId => _process.Id;

    /// <summary>What runs this node by itself.</summary>
    public string[] Arguments { get; }

    /// <summary>True once the node is ready; false if it ended first.</summary>
    public Task<bool> Ready { get; }

    /// <summary>Completes when the process is gone, with a sentence that says how it ended.</summary>
    public Task<string> Ended { get; }

    public async ValueTask DisposeAsync()
    {
        _process.StandardInput.Close();
        if (await Task.WhenAny(Ended, Task.Delay(StopLimit)) != Ended)
        {
            _process.Kill();
        }

        await Task.WhenAll(Ended, Ready);
        _process.Dispose();
    }

    private async Task<bool> SaysReadyAsync() => await _process.StandardOutput.ReadLineAsync() is not null;

    private async Task<string> KeepLogAsync(Stream log)
    {
        var last = "";
        await using (log)
        {
            while (await _process.StandardError.ReadLineAsync() is { } line)
            {
                last = line;
                try
                {
                    log.Write(Encoding.UTF8.GetBytes(line + '\n'));
                }
                catch (IOException)
                {
                    // A full disk costs log lines, not the cluster.
                }
            }
        }

        await _process.WaitForExitAsync();
        return _process.ExitCode switch
        {
            0 => $"Node {Id} was stopped.",
            > 128 and var code => $"Node {Id} was killed by signal {code - 128}.",
            _ => $"Node {Id} failed: {last.Replace("clusterdb: ", "")}",
        };
    }
}
