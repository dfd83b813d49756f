using System.Threading.Channels;
using Microsoft.Extensions.Logging;

namespace ClusterDb.Cluster.Notifications;

/// <summary>
/// Asks <see cref="ClusterParams.QuorumCallback"/>, apart from the other callback so that neither holds the other up. A "no"
/// counts only while the loss that it answers lasts; until there is one, local reads go on.
/// </summary>
internal sealed class QuorumGate
{
    private const int MaxQueued = 64;

    private readonly Channel<QuorumChange> _changes = Channel.CreateBounded<QuorumChange>(
        new BoundedChannelOptions(MaxQueued) { FullMode = BoundedChannelFullMode.DropOldest });

    private volatile QuorumChange? _latest;
    private volatile QuorumChange? _refused;
    private volatile bool _isClosed;

    public bool RefusesLocalReads => _refused is { HasQuorum: false } loss && ReferenceEquals(loss, _latest);

    /// <summary>Callers take turns.</summary>
    public void Publish(QuorumChange change) => _changes.Writer.TryWrite(_latest = change);

    public void Close()
    {
        _isClosed = true;
        _changes.Writer.TryComplete();
    }

    public async Task RunAsync(Func<QuorumChange, bool> callback, ILogger logger)
    {
        var (guard, hadQuorum) = (new CallbackGuard(nameof(ClusterParams.QuorumCallback), logger), true);
        await foreach (var change in _changes.Reader.ReadAllAsync().ConfigureAwait(false))
        {
            // Losses and returns still alternate after some were dropped.
            if (!_isClosed && change.HasQuorum != hadQuorum)
            {
                hadQuorum = change.HasQuorum;
                await guard.RunAsync(() => _refused = callback(change) ? null : change).ConfigureAwait(false);
            }
        }
    }
}
