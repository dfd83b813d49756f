using ClusterDb.Cluster.Notifications;
using Microsoft.Extensions.Logging.Abstractions;

namespace ClusterDb.Cluster.Tests;

/// <summary>The orders of events that real nodes produce too rarely, in the spelling of <see cref="NoticeLog"/>.</summary>
public sealed class ReconcilingTests
{
    private readonly NoticeReconciler _client = new();
    private Guid _journal;
    private int _nodeId;
    private long _nowMs;

    [Fact]
    public void A_new_informant_that_has_yet_to_notice_does_not_take_a_change_back()
    {
        Assert.Equal("+0 +1 +2 +3 L3", Move(0, "L3 back +0 +1 +2 +3"));
        Assert.Equal("-3 L2", Next("-3 L2"));

        Assert.Equal("-0", Move(1, "L3 back -0 +1 +2 +3"));

        Assert.Equal("", Next("-3 L2"));
        Assert.Equal("", Next("", afterMs: NoticeReconciler.SettleMs));
    }

    [Fact]
    public void A_change_missed_during_the_move_is_told_once_it_has_lasted()
    {
        Move(0, "L0 back +0 +1 +2");

        Assert.Equal("-0 L1", Move(1, "L1 back -0 +1 -2 +3"));

        Assert.Equal("", Next("", afterMs: NoticeReconciler.SettleMs - 1));
        Assert.Equal("-2 +3", Next("", afterMs: 1));
    }

    [Fact]
    public void An_informant_that_restarted_is_told_as_gone_and_back_and_its_first_moments_are_not()
    {
        Move(0, "L1 back +0 +1 +2");

        Assert.Equal("-0 +0", Move(0, "+0"));

        Assert.Equal("", Next("+1 +2 back L1", afterMs: NoticeReconciler.SettleMs));
    }

    [Fact]
    public void A_node_that_knows_nothing_of_the_quorum_yet_does_not_bring_it_back()
    {
        Move(0, "L1 back +0 +1");
        Assert.Equal("-0 -1 lost", NoticeLog.Spell(_client.LoseAll()));
        Assert.Empty(_client.LoseAll());

        Assert.Equal("+1", Move(1, "+1"));

        Assert.Equal("+0 back L0", Next("+0 back L0"));
    }

    [Fact]
    public async Task A_callback_that_falls_behind_the_journal_gets_what_lasted()
    {
        var (journal, log, release) = (new NoticeJournal(nodeId: 0), new NoticeLog(), new TaskCompletionSource());
        var pump =
            NoticePump.RunAsync(journal, log.Add + new Action<ClusterNotice>(_ => release.Task.Wait()), NullLogger.Instance);
        journal.Publish(Parse("+1")[0]);
        await log.ExpectAsync(1, "+1");

        var flapping = string.Concat(Enumerable.Repeat(" +2 -2", NoticeJournal.Capacity));
        Array.ForEach(Parse($"-1 +3 L3{flapping} lost"), notice => journal.Publish(notice));
        release.SetResult();

        await log.ExpectQuorumAsync("lost");
        journal.Close();
        await pump;
        Assert.Equal("+1 -1 +3 L3 lost", NoticeLog.Spell(log.All));
    }

    private static ClusterNotice[] Parse(string spelled) =>
    [
        .. spelled.Split(' ', StringSplitOptions.RemoveEmptyEntries).Select(word => new ClusterNotice(
            (NoticeKind)"+-Llb".IndexOf(word[0]), new(char.IsDigit(word[1]) ? word[1] - '0' : 0, "db:1", 1))),
    ];

    private string Move(int nodeId, string picture)
    {
        (_nodeId, _journal) = (nodeId, Guid.NewGuid());
        return Take(picture, isPicture: true);
    }

    private string Next(string notices, int afterMs = 0)
    {
        _nowMs += afterMs;
        return Take(notices, isPicture: false);
    }

    private string Take(string notices, bool isPicture) => NoticeLog.Spell(
        _client.Take(
            Wire.Decode<NoticePage>(Wire.Encode(new NoticePage(_nodeId, _journal, 0, isPicture, Parse(notices)))), _nowMs));
}
