using System.Net;
using System.Net.Sockets;
using ClusterDb.Cluster.Admin;

namespace ClusterDb.ProgramTests;

/// <summary>The chart's rehearsal runs <c>member trim</c> on real clusters. These are its decisions.</summary>
public sealed class TrimTests
{
    // One letter for each member: up, down, catching up or leader.
    [Theory]
    [InlineData("Luu", 3, "", null)]
    [InlineData("Luu", 5, "", null)]
    [InlineData("Luuuu", 3, "4 3", null)]
    [InlineData("uduuL", 3, "3 4", null)]
    [InlineData("Luudu", 1, "3 4 2 1", null)]
    [InlineData("Ldduu", 3, "4 3", "without nodes 1, 2, the rest would hold 1 of 3 ranks. Keep the size at 5")]
    [InlineData("cLu", 1, "2 1", "without node 0, the rest would hold 0 of 1 ranks. Keep the size at 3")]
    [InlineData("Ldu", 2, "2", "would lose the quorum")]
    [InlineData("udd", 1, "2 1", "needs a quorum of the present members. Keep the size at 3")]
    public void The_absent_go_first_and_nobody_goes_unless_the_rest_are_a_quorum(
        string members, int size, string order, string? obstacle)
    {
        int? leader = members.IndexOf('L') is >= 0 and var found ? found : null;
        var all = members.Select(
            (state, id) => new MemberStatus(id, $"db{id}:7400", 1, state != 'd') { Votes = state == 'c' ? 0 : 1 });
        var status = new ClusterStatus(leader ?? 0, leader, leader is not null, version: 1, [.. all])
        {
            Problem = leader is null ? "No quorum." : null,
        };

        var plan = new TrimPlan(status, size);

        Assert.Equal(order, string.Join(' ', plan.Surplus));
        Assert.Equal(obstacle is null, plan.Obstacle is null);
        Assert.Contains(obstacle ?? "", plan.Obstacle ?? "");
    }

    [Fact]
    public async Task A_cluster_that_is_down_is_a_failure_unless_that_is_allowed()
    {
        string[] trim = ["member", "trim", "3", "--server", Ports.NextAddress(), "--timeout", "200ms"];

        (await RunningProgram.RunAsync([.. trim, "--wait", "0"])).AssertOneLine(1, "No node answered");
        var allowed = await RunningProgram.RunAsync([.. trim, "--if-running", "--json"]);
        Assert.Equal((0, """{"removed":[]}"""), (allowed.ExitCode, Assert.Single(allowed.Output)));
    }

    [Fact]
    public async Task A_node_that_is_silent_is_not_taken_to_be_down()
    {
        using var silent = new TcpListener(IPAddress.Loopback, 0);
        silent.Start();

        var ended = await RunningProgram.RunAsync(
            "member", "trim", "1", "--if-running", "--server", $"{silent.LocalEndpoint}", "--timeout", "200ms", "--wait", "0");

        ended.AssertOneLine(1, "Removed no member");
    }
}
