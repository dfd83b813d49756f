using ClusterDb.Replication.Messages;
using ClusterDb.Replication.Peers;
using ClusterDb.Replication.Waiting;
using ClusterDb.Transport.Sockets;

namespace ClusterDb.Replication.Snapshots;

/// <summary>
/// Sends a checkpoint to one follower, a chunk at a time, over a connection of its own so that heartbeats never queue behind
/// it. The same checkpoint is offered again after a break, and the follower says where to go on.
/// </summary>
internal sealed class SnapshotSender(ReplicaContext node, long term, PeerLink link) : IDisposable
{
    private static readonly TimeSpan GiveUpAfter = TimeSpan.FromMinutes(1);
    private static readonly TimeSpan PollInterval = TimeSpan.FromMilliseconds(50);

    private readonly Lock _gate = new();
    private readonly CancellationTokenSource _closing = new();
    private bool _isRunning;
    private TimeSpan _endedAt = Clock.LongAgo;
    private long _wantedAfter = long.MaxValue;
    private long _bytes;

    /// <summary>The index after which the follower will need the log once it has the snapshot.</summary>
    public long WantedAfter
    {
        get
        {
            lock (_gate)
            {
                return _isRunning || Clock.Since(_endedAt) < node.Options.CallLimit ? _wantedAfter : long.MaxValue;
            }
        }
    }

    /// <summary>The size of the latest snapshot.</summary>
    public long Bytes => Volatile.Read(ref _bytes);

    /// <summary>Starts a transfer unless one is under way, or has just ended and the feed has yet to notice.</summary>
    public void EnsureRunning()
    {
        lock (_gate)
        {
            if (!_isRunning && Clock.Since(_endedAt) > node.Options.ElectionTimeout)
            {
                (_isRunning, _wantedAfter) = (true, node.ApplyLoop.AppliedIndex);
                node.Lifetime.Run(RunAsync);
            }
        }
    }

    public void Dispose() => _ = _closing.CancelAsync();

    private async Task RunAsync()
    {
        using var ended = CancellationTokenSource.CreateLinkedTokenSource(node.Lifetime.Token, _closing.Token);
        var id = Guid.NewGuid();
        var folder = Path.Combine(node.Folder.SnapshotsPath, $"out-{id:N}");
        try
        {
            var offer = await node.Lifetime.OnDiskAsync(() => Prepare(id, folder)).ConfigureAwait(false);
            if (await DeliverAsync(offer, folder, ended.Token).ConfigureAwait(false) == SnapshotStep.Damaged)
            {
                // The wire has checksums, so the fault may well be in this node's own files. If so, this stops the node.
                await node.Lifetime.OnDiskAsync(() => node.ApplyLoop.VerifyCheckpoint(folder)).ConfigureAwait(false);
            }
        }
        finally
        {
            // After a stop or a failure, the next start clears the folder.
            await node.Lifetime.OnDiskAsync(() => Durable.DeleteFolder(folder)).ConfigureAwait(false);
            lock (_gate)
            {
                (_isRunning, _endedAt) = (false, Clock.Now);
            }
        }
    }

    private SnapshotOffer Prepare(Guid id, string folder)
    {
        Durable.CreateFolder(node.Folder.SnapshotsPath);
        var snapshot = node.ApplyLoop.CreateCheckpoint(folder);
        List<SnapshotFile> files =
            [.. new DirectoryInfo(folder).GetFiles().Select(file => new SnapshotFile(file.Name, file.Length))];
        Volatile.Write(ref _bytes, files.Sum(file => file.Length));
        node.Options.Logger.SendingSnapshot(link.NodeId, Bytes, snapshot.Index);
        return new SnapshotOffer(term, id, snapshot, files);
    }

    private async Task<SnapshotStep> DeliverAsync(SnapshotOffer offer, string folder, CancellationToken token)
    {
        var buffer = new byte[node.Options.MessageBytes];
        var limit = node.Options.CallLimit * 6;
        for (var progressAt = Clock.Now; Clock.Since(progressAt) < GiveUpAfter;)
        {
            try
            {
                var session = await node.Handshake.ConnectAsync(link.NodeId, link.Address, token).ConfigureAwait(false);
                using var connection = session.Connection;
                using var closer = token.Register(connection.Dispose);
                while (Clock.Since(progressAt) < GiveUpAfter)
                {
                    var reply = await session.CallAsync(PeerMethod.OfferSnapshot, offer, SnapshotReply.Format, limit)
                        .ConfigureAwait(false);
                    while (reply.Step == SnapshotStep.Send && reply.File >= 0 && reply.File < offer.Files.Count
                        && reply.Offset >= 0)
                    {
                        var length = await ReadAsync(Path.Combine(folder, offer.Files[reply.File].Name), reply.Offset, buffer)
                            .ConfigureAwait(false);
                        var chunk = new SnapshotChunk(offer.Id, reply.File, reply.Offset, buffer.AsMemory(0, length));
                        reply = await session.CallAsync(PeerMethod.SnapshotChunk, chunk, SnapshotReply.Format, limit)
                            .ConfigureAwait(false);
                        progressAt = Clock.Now;
                    }

                    if (reply.Step is SnapshotStep.Done or SnapshotStep.Damaged)
                    {
                        return reply.Step;
                    }

                    progressAt = reply.Step == SnapshotStep.Checking ? Clock.Now : progressAt;
                    await Task.Delay(PollInterval, token).ConfigureAwait(false);
                }
            }
            catch (TransportException)
            {
                await Task.Delay(node.Options.Transport.ConnectInterval, token).ConfigureAwait(false);
            }
        }

        return SnapshotStep.Wait;
    }

    private static async Task<int> ReadAsync(string path, long offset, byte[] buffer)
    {
        // Opening may wait for the disk, and this may be the thread that read the last reply.
        await SocketThreads.Leave();
        using var file = File.OpenHandle(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);
        var length = await RandomAccess.ReadAsync(file, buffer, offset).ConfigureAwait(false);
        return length > 0 ? length : throw new InvalidDataException($"{path} has been cut short.");
    }
}
