using ClusterDb.Replication.Leading;
using ClusterDb.Replication.Messages;

namespace ClusterDb.Replication.Tests;

public sealed class FollowerProgressTests
{
    [Fact]
    public void A_round_stops_waiting_for_a_follower_that_is_near_but_too_slow()
    {
        var options = new ReplicaOptions { NodeId = 0, ElectionTimeout = TimeSpan.FromHours(1) };
        var progress = new FollowerProgress(nextIndex: 6, options);
        var request = new AppendRequest(Term: 1, PreviousIndex: 5, PreviousTerm: 1, CommitIndex: 0, Entries: []);
        var probe = progress.OnSending(request, epoch: 0);
        progress.OnReply(probe, new AppendReply(Term: 1, Accepted: true, Index: 5), baseIndex: 0, lastIndex: 7);

        Assert.Null(progress.StandingAt(7, waited: options.StallLimit));
        Assert.Equal(Standing.Behind, progress.StandingAt(7, waited: options.StallLimit * 1.01));
        Assert.Equal(Standing.Holds, progress.StandingAt(5, waited: options.StallLimit * 1.01));
    }
}
