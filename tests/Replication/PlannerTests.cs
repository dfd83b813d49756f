namespace ClusterDb.Replication.Tests;

public sealed class PlannerTests
{
    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void Every_step_keeps_all_quorums_overlapping_and_the_wishes_are_reached(int seed)
    {
        var random = new Random(seed);
        var steps = 0;
        for (var round = 0; round < 200; round++)
        {
            var membership = Of([.. Enumerable.Range(0, random.Next(1, 5)).Select(_ => random.Next(1, 4))]);
            var answering = membership.Members.ToDictionary(member => member.NodeId, member => member.Incarnation);
            MembershipPlanner Planner() =>
                new(membership, leaderId: 0, id => new Sighting(answering.GetValueOrDefault(id), CaughtUp: true));
            var target = random.Next(1, 5);
            switch (membership.Find(target) is null ? 0 : random.Next(1, 4))
            {
                case 0:
                    membership = Planner().Record(
                        new(MemberChangeKind.Join, target, "new:1", random.Next(1, 4), answering[target] = Guid.NewGuid()));
                    break;
                case 1:
                    membership = Planner().Record(new(MemberChangeKind.Remove, target));
                    break;
                case 2:
                    membership = Planner().Record(new(MemberChangeKind.Update, target, Rank: random.Next(1, 5)));
                    break;
                case 3 when membership.IsQuorum(member => member.NodeId != target):
                    answering[target] = Guid.NewGuid();
                    break;
            }

            for (; Planner().NextStep() is { } next; membership = next, steps++)
            {
                var servers = membership.Members.Concat(next.Members).Select(member => member.Incarnation).Distinct().ToList();
                for (var split = 0; split < 1 << servers.Count; split++)
                {
                    bool IsLeft(Member member) => (split >> servers.IndexOf(member.Incarnation) & 1) == 1;
                    Assert.False(membership.IsQuorum(IsLeft) && next.IsQuorum(member => !IsLeft(member)));
                }

                Assert.All(next.Members.Where(member => membership.Find(member.Incarnation) is null), admitted =>
                    Assert.Equal(0, admitted.Seats));
            }

            Assert.All(membership.Members, member =>
                Assert.Equal((member.Rank, answering[member.NodeId]), (member.Seats, member.Incarnation)));
            Assert.DoesNotContain(membership.Members, member => member.IsLeaving);
        }

        Assert.True(steps > 300);
    }

    [Fact]
    public void A_node_gets_no_seat_before_it_has_caught_up()
    {
        var joiner = new Member(1, "b:1", 1, Guid.NewGuid(), Seats: 0);
        var membership = Of(1).With(joiner);

        Assert.Null(
            new MembershipPlanner(membership, 0, id => new(membership.Find(id)!.Incarnation, CaughtUp: id == 0)).NextStep());
    }

    [Theory]
    [InlineData((int)MemberChangeKind.Remove, 1, "", 0, "lose the quorum: without node 2")]
    [InlineData((int)MemberChangeKind.Update, 2, "", 2, "lose the quorum: without node 2")]
    [InlineData((int)MemberChangeKind.Update, 1, "elsewhere:1", 0, "without nodes 1, 2")]
    [InlineData((int)MemberChangeKind.Update, 2, "DB1:1", 0, "belongs to node 1")]
    [InlineData((int)MemberChangeKind.Update, 1, "", 33, "between 0 and 32")]
    [InlineData((int)MemberChangeKind.Update, 9, "", 1, "no node 9")]
    [InlineData((int)MemberChangeKind.Join, 1, "other:1", 1, "already a member")]
    [InlineData((int)MemberChangeKind.Join, 5, "no port", 1, "no port")]
    public void With_one_of_three_away_harmful_changes_are_refused(int kind, int nodeId, string address, int rank, string reason)
    {
        var membership = Of(1, 1, 1);
        var planner = new MembershipPlanner(membership, 0, id => id < 2 ? new(membership.Find(id)!.Incarnation, true) : default);

        var error = Assert.Throws<ReplicationException>(
            () => planner.Record(new((MemberChangeKind)kind, nodeId, address, rank, Guid.NewGuid())));

        Assert.Equal(ReplicationFailure.Refused, error.Failure);
        Assert.Contains(reason, error.Message);
    }

    private static Membership Of(params int[] ranks) =>
        new(0, [.. ranks.Select((rank, id) => new Member(id, $"db{id}:1", rank, Guid.NewGuid(), rank))]);
}
