using ClusterDb.Replication;

namespace ClusterDb.Cluster.Serving;

/// <summary>Raises the cluster version once every member supports it, and until then keeps out what needs it.</summary>
internal sealed class VersionGate(Store store, IReplica replica, Func<ClusterStatus> status)
{
    private readonly Lock _gate = new();
    private Task _raising = Task.CompletedTask;
    private volatile bool _isRaised;

    /// <summary>Whether the cluster is known to have this release's version. A follower knows before its store does.</summary>
    public bool IsCurrent => _isRaised || store.ClusterVersion >= Command.Version;

    private bool IsDue => !IsCurrent && replica.CommonVersion >= Command.Version;

    /// <exception cref="ReplicationException">It was due, and did not commit.</exception>
    public Task RaiseIfDueAsync()
    {
        if (!IsDue)
        {
            return Task.CompletedTask;
        }

        lock (_gate)
        {
            return _raising = _raising.IsCompleted ? RaiseAsync() : _raising;
        }
    }

    /// <summary>
    /// Called before a well-framed command is logged. A rise that is due goes first, so that a new cluster decides even its first
    /// commands by the newest rules.
    /// </summary>
    /// <exception cref="ClusterDbException">The command must not be logged.</exception>
    public async Task AdmitAsync(ReadOnlyMemory<byte> command)
    {
        var needed = Command.VersionOf(command.Span);
        try
        {
            await RaiseIfDueAsync().ConfigureAwait(false);
            if (!IsCurrent && needed > store.ClusterVersion)
            {
                await replica.ReadBarrierAsync().ConfigureAwait(false);
            }
        }
        catch (ReplicationException error)
        {
            throw DataService.Translate(error, ErrorCode.Unavailable);
        }

        if (!IsCurrent && needed > store.ClusterVersion)
        {
            throw new ClusterDbException(
                ErrorCode.UpgradeNeeded,
                $"That needs cluster version {needed}, and the cluster has {store.ClusterVersion}. "
                + Diagnosis.WhatHoldsVersionBelow(status(), needed));
        }
    }

    private async Task RaiseAsync()
    {
        // A node that is behind may not know of every member yet.
        await replica.ReadBarrierAsync().AsTask().ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
        if (IsDue)
        {
            await replica.SubmitAsync(ClusterVersions.RaiseCommand, freesSpace: true).AsTask()
                .ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
            _isRaised = true;
        }
    }
}
