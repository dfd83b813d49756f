using ClusterDb.Replication.Leading;

namespace ClusterDb.Replication.Tests;

public sealed class FollowerProgressTests
{
    private static readonly ReplicaOptions Options = new() { NodeId = 0, ElectionTimeout = TimeSpan.FromHours(1) };
    private static readonly TimeSpan Limit = Options.StallLimit;

    private readonly FollowerProgress _progress = new(nextIndex: 6, Options);

    public FollowerProgressTests() => Acknowledge(5);

    [Fact]
    public void A_round_stops_waiting_for_a_follower_that_is_near_but_too_slow()
    {
        Assert.Null(_progress.AnswerRound(7, began: default, now: Limit));
        Assert.Equal(RoundAnswer.Behind, _progress.AnswerRound(7, began: default, now: Limit * 1.01));
        Assert.Equal(RoundAnswer.Stored, _progress.AnswerRound(5, began: default, now: Limit * 1.01));
    }

    [Fact]
    public void A_hung_disk_delays_only_the_first_round_and_is_waited_for_again_once_it_has_stored_that()
    {
        Assert.Null(_progress.AnswerRound(7, began: default, now: default));
        Assert.Equal(RoundAnswer.Behind, _progress.AnswerRound(9, began: Limit * 2, now: Limit * 2));

        Acknowledge(6);
        Assert.Equal(RoundAnswer.Behind, _progress.AnswerRound(9, began: Limit * 3, now: Limit * 3));

        Acknowledge(7);
        Assert.Null(_progress.AnswerRound(9, began: Limit * 4, now: Limit * 4));
    }

    [Fact]
    public void Storing_a_little_does_not_lengthen_the_wait_of_a_round()
    {
        Assert.Null(_progress.AnswerRound(6, began: default, now: default));
        Assert.Null(_progress.AnswerRound(8, began: Limit * 0.1, now: Limit * 0.1));

        Acknowledge(6);
        Assert.Null(_progress.AnswerRound(9, began: Limit * 0.9, now: Limit * 0.9));
        Assert.Equal(RoundAnswer.Behind, _progress.AnswerRound(8, began: Limit * 0.1, now: Limit * 1.11));
    }

    [Fact]
    public void Entries_that_can_wait_go_once_many_have_gathered_and_never_hold_up_a_read()
    {
        var request =
            new AppendRequest(Term: 1, PreviousIndex: 5, PreviousTerm: 1, CommitIndex: 0, [ScriptedPeer.Entry(6, 1, "")]);
        _progress.OnSending(request, epoch: 0);

        Assert.Equal(7, _progress.Plan(limit: 7, epoch: 0, commitIndex: 6));
        Assert.Equal(40, _progress.Plan(limit: 40, epoch: 0, commitIndex: 6, entriesCanWait: true, commitCanWait: true));
        Assert.NotNull(_progress.Plan(limit: 7, epoch: 1, commitIndex: 6, entriesCanWait: true, commitCanWait: true));
        Assert.Equal(6, _progress.Plan(limit: 6, epoch: 0, commitIndex: 6, entriesCanWait: true, commitCanWait: false));
    }

    private void Acknowledge(long index)
    {
        var request = new AppendRequest(Term: 1, PreviousIndex: index, PreviousTerm: 1, CommitIndex: 0, Entries: []);
        var sent = _progress.OnSending(request, epoch: 0);
        _progress.OnReply(sent, new AppendReply(Term: 1, Accepted: true, index), baseIndex: 0, lastIndex: 9);
    }
}
