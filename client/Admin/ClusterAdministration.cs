namespace ClusterDb;

/// <summary>The calls of a <see cref="Database"/> that concern the cluster rather than its data.</summary>
public static class ClusterAdministration
{
    /// <summary>
    /// Removes a member, which may be the leader, the embedded node or one that is down, and returns once it is gone. The node
    /// stops when it learns of that.
    /// </summary>
    /// <exception cref="ClusterDbException">
    /// <see cref="ErrorCode.MemberNotFound"/>; <see cref="ErrorCode.Refused"/> if the rest would be no quorum; or
    /// <see cref="ErrorCode.OutcomeUnknown"/> if the deadline passed while the change may still complete.
    /// </exception>
    public static Task RemoveMemberAsync(this Database database, int nodeId, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(database);
        return MemberChanger.ChangeAsync(database.Requester, new MemberRequest(nodeId, Remove: true), cancellationToken);
    }

    /// <summary>Changes a member's rank, its address or both, and returns once the change is in force.</summary>
    /// <param name="database">The cluster.</param>
    /// <param name="nodeId">The member.</param>
    /// <param name="qrank">Its new weight, up to 32, or 0 to make it a read replica; null keeps the old.</param>
    /// <param name="address">Where it is reached from now on; null keeps the old. Restart the node there afterwards.</param>
    /// <param name="cancellationToken">Stops the wait. A change that is recorded goes on.</param>
    /// <inheritdoc cref="RemoveMemberAsync" path="/exception"/>
    public static Task UpdateMemberAsync(
        this Database database,
        int nodeId,
        int? qrank = null,
        string? address = null,
        CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(database);
        ArgumentOutOfRangeException.ThrowIfNegative(qrank ?? 0, nameof(qrank));
        if (address is "" || (address is null && qrank is null))
        {
            throw new ArgumentException("Give a qrank, an address that is not empty, or both.", nameof(address));
        }

        var change = new MemberRequest(nodeId, Remove: false, qrank == 0 ? MemberRequest.NoVotes : qrank ?? 0, address ?? "");
        return MemberChanger.ChangeAsync(database.Requester, change, cancellationToken);
    }

    /// <summary>
    /// Has every member check its files against their checksums and hash its content at one version, and compares the hashes.
    /// Reads and writes go on meanwhile. It reads all data twice on each node, and has no deadline as a whole.
    /// </summary>
    /// <exception cref="ClusterDbException">There is no quorum to name the version and the members.</exception>
    public static Task<VerifyResult> VerifyAsync(this Database database, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(database);
        return Verification.RunAsync(database.Requester, progress: null, cancellationToken);
    }

    /// <summary>
    /// Tells first how things stand, as a connect for each node within reach and the leader, and then of each change, once. The
    /// view is one node's, and moves to another if that one fails. While no node answers, all count as disconnected and the
    /// quorum as lost, and the watch keeps trying. A reader that falls far behind misses only changes that did not last.
    /// </summary>
    /// <exception cref="ClusterDbException">
    /// No node answered at the start, or the nodes now belong to another cluster.
    /// </exception>
    /// <exception cref="ObjectDisposedException">The database was closed.</exception>
    public static IAsyncEnumerable<ClusterNotice> WatchClusterAsync(
        this Database database, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(database);
        return ClusterWatch.RunAsync(database.Requester, cancellationToken);
    }
}
