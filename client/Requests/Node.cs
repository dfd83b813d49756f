namespace ClusterDb.Client.Requests;

/// <summary>A node as the SDK sees it.</summary>
internal abstract class Node
{
    /// <summary>
    /// Makes one attempt. It completes at once or on the thread pool, never on a thread that the node or a socket needs.
    /// </summary>
    /// <param name="method">What to ask.</param>
    /// <param name="request">Its arguments.</param>
    /// <param name="limit">How long to wait, if there could be another node to turn to.</param>
    /// <param name="deadline">How long to wait at most.</param>
    public abstract ValueTask<TReply> CallAsync<TRequest, TReply>(
        Method<TRequest, TReply> method, TRequest request, TimeSpan limit, Deadline deadline)
        where TRequest : IWireMessage<TRequest>
        where TReply : IWireMessage<TReply>;
}

/// <summary>The nodes that a database may use, and which of them it uses now.</summary>
internal abstract class NodeSet : IDisposable
{
    private volatile bool _disposed;

    public abstract Node Current { get; }

    public abstract IReadOnlyList<Node> All { get; }

    public DataLimits Limits { get; protected set; } = DataLimits.Default;

    /// <summary>How long the cluster keeps old versions, and the outcomes of commits.</summary>
    public TimeSpan History { get; protected set; } = TimeSpan.FromMinutes(10);

    /// <summary>The most bytes to ask for in one page of a scan.</summary>
    public virtual int PageBytes => ScanRequest.MaxPageBytes;

    /// <summary>Whether the nodes belong to several clusters that serve, so that trying another node is no use.</summary>
    public virtual bool IsContested => false;

    /// <summary>Whether the cluster may still be coming together, so that the lack of a quorum is worth waiting out.</summary>
    public virtual bool IsForming => false;

    public bool IsDisposed => _disposed;

    /// <summary>Completes once <see cref="Current"/> is worth asking. Only cancellation fails it.</summary>
    public virtual Task PrepareAsync(Deadline deadline) => Task.CompletedTask;

    /// <summary>Notes that a node served a request, and whom it takes for the leader.</summary>
    public virtual void Served(Node node, int? leaderId)
    {
    }

    /// <summary>Notes that a node could not serve a request, so that later ones start elsewhere.</summary>
    public virtual void Failed(Node node)
    {
    }

    public virtual void Dispose() => _disposed = true;
}
