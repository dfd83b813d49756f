using ClusterDb.Replication.Log;
using ClusterDb.Replication.Messages;
using ClusterDb.Replication.Raft;
using ClusterDb.Replication.Waiting;

namespace ClusterDb.Replication.Snapshots;

/// <summary>Receives one snapshot at a time, checks the state machine's own checksums in it, and installs it.</summary>
internal sealed class SnapshotReceiver
{
    private static readonly TimeSpan KeepAbandonedFor = TimeSpan.FromMinutes(2);

    // Held across I/O, so it is taken only on threads that may block.
    private readonly Lock _gate = new();
    private readonly ReplicaContext _node;
    private readonly RaftEngine _engine;
    private IncomingSnapshot? _incoming;
    private Guid _damagedId;
    private Guid _crampedId;
    private bool _isChecking;
    private bool _mayHoldFiles = true;
    private TimeSpan _usedAt = Clock.Now;

    public SnapshotReceiver(ReplicaContext node, RaftEngine engine)
    {
        (_node, _engine) = (node, engine);
        DeleteFolders("out-*");
    }

    public Task<SnapshotReply> OfferAsync(SnapshotOffer offer) => _node.Lifetime.OnDiskAsync(() =>
    {
        lock (_gate)
        {
            if (_isChecking)
            {
                return new SnapshotReply(SnapshotStep.Checking);
            }

            if (Holds(offer.Base) || offer.Id == _damagedId)
            {
                return new SnapshotReply(offer.Id == _damagedId ? SnapshotStep.Damaged : SnapshotStep.Done);
            }

            if (offer.Term < _node.Vote.Term)
            {
                return new SnapshotReply(SnapshotStep.Wait);
            }

            if (_incoming?.Offer.Id != offer.Id)
            {
                var folder = Path.Combine(_node.Folder.SnapshotsPath, $"in-{offer.Id:N}");
                DeleteFolders("in-*", except: folder);
                _incoming = new IncomingSnapshot(offer, folder);
                var (held, total) = (_incoming.HeldBytes, offer.Files.Sum(file => file.Length));
                _node.Options.Logger.ReceivingSnapshot(offer.Base.Index, held, total);
            }

            return MakeRoom(_incoming) ? NextStep(_incoming) : new SnapshotReply(SnapshotStep.Wait);
        }
    });

    public Task<SnapshotReply> ReceiveAsync(SnapshotChunk chunk) => _node.Lifetime.OnDiskAsync(() =>
    {
        lock (_gate)
        {
            if (_isChecking || _incoming?.Offer.Id != chunk.Id || _node.Disk.IsLow)
            {
                return new SnapshotReply(SnapshotStep.Wait);
            }

            var (before, total) = (_incoming.HeldBytes, Math.Max(1, _incoming.Offer.Files.Sum(file => file.Length)));
            _incoming.Write(chunk);
            if (_incoming.HeldBytes * 100 / total > before * 100 / total)
            {
                _node.Options.Logger.Progress("Receiving a snapshot", _incoming.HeldBytes, total);
            }

            return NextStep(_incoming);
        }
    });

    /// <summary>Frees the space of a transfer that nobody has resumed.</summary>
    public void DeleteAbandoned()
    {
        lock (_gate)
        {
            if (_mayHoldFiles && !_isChecking && Clock.Since(_usedAt) > KeepAbandonedFor)
            {
                (_incoming, _mayHoldFiles) = (null, false);
                DeleteFolders("in-*");
            }
        }
    }

    /// <summary>A log that has the snapshot's last entry has all before it too, and may have acknowledged later ones.</summary>
    private bool Holds(LogBase snapshot) =>
        snapshot.Index <= _node.ApplyLoop.CommitIndex || _node.Log.TermAt(snapshot.Index) == snapshot.Term;

    /// <summary>Files that were set aside give way if need be: a leader that offers a snapshot has the data.</summary>
    private bool MakeRoom(IncomingSnapshot incoming)
    {
        long Lacking() =>
            incoming.Offer.Files.Sum(file => file.Length) - incoming.HeldBytes + _node.Disk.WatermarkBytes - _node.Disk.FreeBytes;
        if (incoming.IsComplete || Lacking() <= 0)
        {
            return true;
        }

        if (_node.Folder.DeleteSetAside(keep: 0))
        {
            _node.Options.Logger.StillWaiting("The files that were set aside have been deleted, to make room for a snapshot.");
        }
        else if (_crampedId != incoming.Offer.Id)
        {
            _crampedId = incoming.Offer.Id;
            _node.Options.Logger.StillWaiting(
                $"The snapshot needs {Lacking()} bytes more than the disk has above its watermark.");
        }

        return false;
    }

    private SnapshotReply NextStep(IncomingSnapshot incoming)
    {
        (_usedAt, _mayHoldFiles) = (Clock.Now, true);
        if (!incoming.IsComplete)
        {
            return incoming.NextWanted;
        }

        _isChecking = true;
        _node.Lifetime.Run(() => CheckAndInstallAsync(incoming.Offer, incoming.Folder));
        return new SnapshotReply(SnapshotStep.Checking);
    }

    private async Task CheckAndInstallAsync(SnapshotOffer offer, string folder)
    {
        var isSound = await _node.Lifetime.OnDiskAsync(() => IsSound(offer, folder)).ConfigureAwait(false);
        if (isSound)
        {
            await _engine.InstallAsync(offer.Term, offer.Base, () =>
            {
                if (!Holds(offer.Base))
                {
                    _node.ApplyLoop.Install(offer.Base, folder);
                    _node.Options.Logger.InstalledSnapshot(offer.Base.Index);
                }
            }).ConfigureAwait(false);
        }

        await _node.Lifetime.OnDiskAsync(() =>
        {
            lock (_gate)
            {
                Durable.DeleteFolder(folder);
                (_incoming, _isChecking, _damagedId) = (null, false, isSound ? default : offer.Id);
            }
        }).ConfigureAwait(false);
    }

    private bool IsSound(SnapshotOffer offer, string folder)
    {
        try
        {
            var index = _node.ApplyLoop.VerifyCheckpoint(folder);
            return index == offer.Base.Index
                ? true
                : throw new InvalidDataException($"It is at index {index}, not {offer.Base.Index}.");
        }
        catch (InvalidDataException error)
        {
            _node.Options.Logger.BadSnapshot(error.Message);
            return false;
        }
    }

    private void DeleteFolders(string pattern, string? except = null)
    {
        if (Directory.Exists(_node.Folder.SnapshotsPath))
        {
            Directory.GetDirectories(_node.Folder.SnapshotsPath, pattern).Where(path => path != except).ToList()
                .ForEach(Durable.DeleteFolder);
        }
    }
}
