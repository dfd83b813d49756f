using ClusterDb.Replication.Members;

namespace ClusterDb.Replication.Leading;

/// <summary>
/// Ends a leadership whose commit rounds have stopped. DotNext's loop ends in silence at any exception, as when it sets the
/// collector's latency mode while the application is in a no-GC region. The feeds would go on sending heartbeats, so no other
/// node would ever take over.
/// </summary>
internal sealed class RoundWatchdog(ReplicaContext node, Leadership leadership)
{
    // Longer than a round waits for a hung disk. Looks are counted rather than time, and made on the thread pool as the rounds
    // are, so a pause of this process or a starved pool is not taken for a stop.
    private const int LooksPerElectionTimeout = 4;
    private const int MostLooks = 3 * LooksPerElectionTimeout;

    public async Task RunAsync()
    {
        var (looks, committed) = (0, node.ApplyLoop.CommitIndex);
        while (looks < MostLooks)
        {
            await Task.Delay(node.Options.ElectionTimeout / LooksPerElectionTimeout, leadership.Token).ConfigureAwait(false);
            var end = node.Log.LastIndex;
            if (node.ApplyLoop.CommitIndex > committed)
            {
                (looks, committed) = (0, node.ApplyLoop.CommitIndex);
            }
            else if (committed < end && node.Log.SyncedIndex >= end && node.Log.Membership.IsQuorum(member => Holds(member, end)))
            {
                looks++;
            }
        }

        _ = leadership.HandOverAsync("its commit rounds have stopped");
    }

    private bool Holds(Member member, long index) =>
        member.NodeId == node.NodeId
        || (leadership.FeedOf(member.NodeId)?.Position is { } position
            && position.Incarnation == member.Incarnation && position.MatchIndex >= index);
}
