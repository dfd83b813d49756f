using System.Text.Json;

namespace ClusterDb.ProgramTests;

public sealed class MemberCommandTests
{
    [Fact]
    public async Task A_node_joins_its_rank_is_raised_and_the_leader_is_removed_through_itself()
    {
        using var founder = new NodeProcess();
        using var joiner = new NodeProcess();
        founder.Start("--address", founder.Address);
        joiner.Start("--node-id", "5", "--address", joiner.Address, "--join", founder.Address);
        await Task.WhenAll(founder.ReadyAsync(), joiner.ReadyAsync());

        Assert.Equal(["Updated node 0."], (await joiner.RunAsync("member", "update", "0", "--qrank", "3")).Lines());
        var members = (await founder.RunAsync("member", "list", "--json")).Json().GetProperty("members").EnumerateArray();
        Assert.Equal([(0, 3), (5, 1)], members.Select(member => (Number(member, "nodeId"), Number(member, "votes"))));
        (await founder.RunAsync("member", "update", "5", "--address", founder.Address)).AssertOneLine(1, "belongs to node 0");

        Assert.Equal(["Removed node 0."], (await founder.RunAsync("member", "remove", "0")).Lines());

        Assert.Contains((await founder.Program.EndedAsync()).Errors, line => line.Contains("Node 0 has been removed"));
        Assert.Matches(
            $@"^5\s+{joiner.Address}\s+1\s+1\s+up$", Assert.Single((await joiner.RunAsync("member", "list")).Lines()[1..]));
        (await joiner.RunAsync("member", "remove", "0")).AssertOneLine(1, "no node 0");
        (await joiner.RunAsync("member", "remove", "5")).AssertOneLine(1, "last voting node");
    }

    [Theory]
    [InlineData("member", "Name a command")]
    [InlineData("member remove one", "one")]
    [InlineData("member trim 0", "1 or more")]
    [InlineData("member update 1", "Give --qrank")]
    [InlineData("member update 1 --qrank 33", "from 0 to 32")]
    [InlineData("member update 1 --address db1", "--address")]
    [InlineData("recover", "--data")]
    public async Task A_wrong_call_needs_no_cluster(string call, string complaint) =>
        (await RunningProgram.RunAsync(call.Split(' '))).AssertOneLine(2, complaint);

    private static int Number(JsonElement member, string name) => member.GetProperty(name).GetInt32();
}
