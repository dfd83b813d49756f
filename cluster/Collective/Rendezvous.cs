using System.Diagnostics;
using ClusterDb.Cluster.Admin;
using ClusterDb.Cluster.Running;
using ClusterDb.Cluster.Serving;

namespace ClusterDb.Cluster.Collective;

/// <summary>One series of barriers. While this node waits, it exchanges notes with every other member.</summary>
internal sealed class Rendezvous
{
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(20);

    private readonly NodeSupervisor _node;
    private readonly Method<BarrierNote, BarrierNote> _method;
    private readonly string _name;
    private readonly BarrierCount _count;

    public Rendezvous(NodeSupervisor node, Dispatcher peers, Method<BarrierNote, BarrierNote> method, string name)
    {
        (_node, _method, _name, _count) = (node, method, name, new BarrierCount(node.NodeId));
        peers.Set(method, (note, _) => new(_count.Hear(note)));
    }

    private TimeSpan CallLimit => _node.Settings.Replica.ElectionTimeout;

    public async Task MeetAsync(TimeSpan timeout, CancellationToken token)
    {
        ArgumentOutOfRangeException.ThrowIfLessThanOrEqual(timeout, TimeSpan.Zero);
        if (!_count.TryArrive())
        {
            throw new InvalidOperationException($"Node {_node.NodeId} is already waiting at {_name}.");
        }

        List<MemberStatus> peers;
        try
        {
            peers = await WaitAsync(timeout, token).ConfigureAwait(false);
        }
        catch
        {
            _count.Leave();
            throw;
        }

        // Once this node has stopped or restarted, a peer that has not heard could wait in vain.
        var telling = Stopwatch.StartNew();
        while (true)
        {
            await ExchangeAsync(peers, CancellationToken.None).ConfigureAwait(false);
            peers.RemoveAll(peer => _count.HasHeardOfRelease(peer.NodeId));
            if (peers.Count == 0 || telling.Elapsed > CallLimit * 3)
            {
                return;
            }

            await Task.Delay(Pause, CancellationToken.None).ConfigureAwait(false);
        }
    }

    private static string? DescribeIfMissing(MemberStatus peer, BarrierNote? note) => note is { IsPresent: true }
        ? null
        : $"node {peer.NodeId} at {peer.Address} ({(note is null ? "unreachable" : "not arrived")})";

    private async Task<List<MemberStatus>> WaitAsync(TimeSpan timeout, CancellationToken token)
    {
        for (var waited = Stopwatch.StartNew(); ; await Task.Delay(Pause, token).ConfigureAwait(false))
        {
            token.ThrowIfCancellationRequested();
            await _node.ThrowIfStoppedAsync().ConfigureAwait(false);
            var status = NodeStatus.Of(_node);
            if (status.Members.Any(member => member.NodeId == _node.NodeId && member.IsReplica))
            {
                throw new ClusterDbException(ErrorCode.Refused, $"Node {_node.NodeId} is a read replica. Only voters meet.");
            }

            var peers = status.Members.Where(member => member.NodeId != _node.NodeId && member.QRank > 0).ToList();
            var notes = await ExchangeAsync(peers, token).ConfigureAwait(false);

            // A node that is still catching up may not know all the members.
            if (_count.TryPass(status.Ready && notes.All(note => note is not null) ? [.. notes.OfType<BarrierNote>()] : null))
            {
                return peers;
            }

            if (waited.Elapsed >= timeout)
            {
                var missing = string.Join(", ", peers.Zip(notes, DescribeIfMissing).OfType<string>());
                throw new ClusterDbException(
                    ErrorCode.BarrierTimeout,
                    $"Node {_node.NodeId} waited {timeout.TotalSeconds:0.###} s at {_name}. "
                    + (missing.Length > 0 ? $"Missing: {missing}." : status.Problem ?? "The last node was only just arriving."));
            }
        }
    }

    private Task<BarrierNote?[]> ExchangeAsync(IEnumerable<MemberStatus> peers, CancellationToken token) =>
        Task.WhenAll(peers.Select(peer => ExchangeAsync(peer.NodeId, token)));

    private async Task<BarrierNote?> ExchangeAsync(int peerId, CancellationToken token)
    {
        try
        {
            var note = await _node.Serving.Replica.CallPeerAsync(peerId, _method, _count.Own, CallLimit, token)
                .ConfigureAwait(false);
            _count.Hear(note);
            return note;
        }
        catch (Exception error) when (error is TransportException or ClusterDbException)
        {
            return null;
        }
    }
}
