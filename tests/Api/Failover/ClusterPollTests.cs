namespace ClusterDb.Api.Tests;

public class ClusterPollTests
{
    private const long Restored = 1L << 47;

    private static readonly Guid Old = Guid.NewGuid();
    private static readonly Guid New = Guid.NewGuid();

    [Theory]
    [InlineData(0)]
    [InlineData(1000)]
    public void A_wiped_founder_is_not_chosen_while_its_cluster_lacks_a_quorum(long version)
    {
        foreach (var members in new[] { "abc", "" })
        {
            var poll = new ClusterPoll([Node("a", New, true, version, "a"), Node("b", Old, false, 9, members), new("c", null)]);

            Assert.Equal((Guid.Empty, ErrorCode.NoQuorum), (poll.Choice, poll.Objection?.Code));
            Assert.Contains($"cluster {New} at a (serving, version {version}); cluster {Old} at b (no quorum", poll.Remark);
        }
    }

    [Fact]
    public void The_one_cluster_that_serves_is_chosen_if_it_is_a_later_restore_or_most_of_the_list_or_unrelated()
    {
        var left = Node("a", Old, false, 9, "abc");

        Assert.Equal(New, new ClusterPoll([left, Node("b", New, true, Restored, "b"), new("c", null)]).Choice);
        Assert.Equal(New, new ClusterPoll([left, Node("b", New, true, 1, "bc"), Node("c", New, true, 1, "bc")]).Choice);
        Assert.Equal(New, new ClusterPoll([left, Node("d", New, true, 1, "d")]).Choice);
        Assert.Equal(
            Guid.Empty,
            new ClusterPoll([Node("a", Old, false, Restored + 1, "abc"), Node("b", New, true, Restored, "b")]).Choice);
    }

    [Fact]
    public void A_silent_node_is_worth_waiting_for_only_if_the_cluster_that_serves_does_not_account_for_it()
    {
        PolledNode b = new("b", null, IsSilent: true), c = new("c", null, IsSilent: true);

        Assert.False(new ClusterPoll([Node("a", New, true, 1, "a"), b, c]).IsConclusive);
        Assert.False(new ClusterPoll([Node("a", Old, false, 1, "abc"), b, c]).IsConclusive);
        Assert.True(new ClusterPoll([Node("a", Old, true, 1, "abc"), b, c]).IsConclusive);
        Assert.True(new ClusterPoll([Node("x", Old, true, 1, "xyz"), Node("y", Old, true, 1, "xyz"), c]).IsConclusive);
    }

    /// <summary>Each letter of <paramref name="members"/> is an address.</summary>
    private static PolledNode Node(string address, Guid cluster, bool serves, long version, string members) => new(
        address,
        new ClusterStatus(0, null, serves, version, [.. members.Select((name, id) => new MemberStatus(id, $"{name}", 1, true))])
        {
            ClusterId = cluster,
        });
}
