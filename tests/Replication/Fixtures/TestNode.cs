using System.Text;

namespace ClusterDb.Replication.Tests.Fixtures;

/// <summary>A real replica with its folder, port and state machine.</summary>
internal sealed class TestNode : IAsyncDisposable
{
    private readonly Listener _listener;

    private TestNode(string folder, ReplicaOptions options, Action<ListMachine>? prepare)
    {
        Folder = new NodeFolder(folder);
        Folder.Load(options.NodeId);
        Machine = new ListMachine(Folder.StatePath);
        prepare?.Invoke(Machine);
        Replica = new Replica(Folder, Machine, options);
        _listener = Listener.Start(NetworkAddress.Parse(options.Address), options.Transport, Replica.Accept);
    }

    public NodeFolder Folder { get; }

    public ListMachine Machine { get; }

    public Replica Replica { get; }

    public RaftLog Log => Replica.Raft!.Node.Log;

    public long CommitIndex => Replica.Raft!.Node.ApplyLoop.CommitIndex;

    public bool IsReady => Replica.Status.Problem is null;

    public static async Task<TestNode> StartAsync(string folder, ReplicaOptions options, Action<ListMachine>? prepare)
    {
        var node = new TestNode(folder, options, prepare);
        try
        {
            await node.Replica.StartAsync(default);
            return node;
        }
        catch
        {
            await node.DisposeAsync();
            throw;
        }
    }

    public async Task<string> SubmitAsync(string text)
    {
        // Off the node's own threads, on which the outcome arrives.
        var outcome = await Replica.SubmitAsync(Encoding.UTF8.GetBytes(text)).AsTask()
            .ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
        await Task.Yield();
        return Encoding.UTF8.GetString(outcome.Span);
    }

    public async Task BarrierAsync()
    {
        try
        {
            await Replica.ReadBarrierAsync();
        }
        finally
        {
            await Task.Yield();
        }
    }

    public async ValueTask DisposeAsync()
    {
        await _listener.DisposeAsync();
        await Replica.DisposeAsync();
        Folder.Dispose();
    }
}
