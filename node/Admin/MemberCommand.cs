using System.CommandLine;
using ClusterDb.Node.Commands;
using ClusterDb.Node.Terminal;

namespace ClusterDb.Node.Admin;

internal static class MemberCommand
{
    private const int MaxRank = ClusterNodeParams.MaxRank;

    public static Command Create() => new("member", "List, remove and change members. A node joins with 'serve --join'.")
    {
        List(), Remove(), Update(), TrimCommand.Create(),
    };

    private static Command List() => new ClientCommand("list", "List the members, as one node knows them.").Runs(async call =>
    {
        var database = await call.ConnectAsync(discover: false);
        var status = await database.GetStatusAsync(call.Token);
        if (status.Members.Count == 0)
        {
            throw new CommandException(status.Problem ?? $"Node {status.NodeId} knows of no members.");
        }

        call.Print(
            new MemberListJson(MemberJson.All(status)),
            TextTable.Format(["NODE", "ADDRESS", "QRANK", "VOTES", "LINK"], status.Members.Select(Cells)));
    });

    private static Command Remove()
    {
        var node = NodeArgument();
        var command = new ClientCommand("remove", "Remove a member, running or not, and wait until it is gone.") { node };
        return command.Runs(async call =>
        {
            var nodeId = call.Arguments.GetValue(node);
            var database = await call.ConnectAsync();
            await FollowAsync("Removing", database, nodeId, database.RemoveMemberAsync(nodeId, call.Token));
            call.Print(json => json.WriteNumber("removed", nodeId), $"Removed node {nodeId}.");
        });
    }

    private static Command Update()
    {
        var node = NodeArgument();
        var qrank = new Option<int?>("--qrank")
        {
            HelpName = "R",
            Description = $"Its new weight, up to {MaxRank}. With 0 it is a read replica, which never votes.",
        };
        var moved = new TextOption("--address", "ADDR", "Its new address. Restart it there afterwards.");
        return new ClientCommand("update", "Change a member's rank or address.") { node, qrank, moved }.Runs(async call =>
        {
            var (nodeId, rank) = (call.Arguments.GetValue(node), call.Arguments.GetValue(qrank));
            var address = CheckedAddress(call.Arguments.GetValue(moved));
            if (rank is < 0 or > MaxRank || (rank is null && address is null))
            {
                throw new WrongCallException($"Give --qrank, from 0 to {MaxRank}, or --address, or both.");
            }

            var database = await call.ConnectAsync();
            await FollowAsync("Updating", database, nodeId, database.UpdateMemberAsync(nodeId, rank, address, call.Token));
            call.Print(
                json => json.WriteNumber("updated", nodeId),
                $"Updated node {nodeId}.{(address is null ? "" : $" Its peers now look for it at {address}.")}");
        });
    }

    /// <summary>Checks the value of an <c>--address</c> option, if there is one.</summary>
    public static string? CheckedAddress(string? address)
    {
        try
        {
            _ = address is null ? null : NetworkAddress.Parse(address);
            return address;
        }
        catch (FormatException error)
        {
            throw new WrongCallException($"--address: {error.Message}");
        }
    }

    private static Task FollowAsync(string activity, Database database, int nodeId, Task change) =>
        PolledProgress.ShowAsync($"{activity} node {nodeId}", change, async (line, token) =>
        {
            var status = await database.GetStatusAsync(token);
            line.Report(status.Members.FirstOrDefault(member => member.NodeId == nodeId) switch
            {
                _ when !status.HasQuorum => "waiting for a quorum",
                { } member => $"votes: {member.Votes} of {member.QRank}{(member.Connected ? "" : ", and it is down")}",
                null => "",
            });
        });

    private static Argument<int> NodeArgument() => new("N") { Description = "The member's node id." };

    private static string[] Cells(MemberStatus member) =>
        [$"{member.NodeId}", member.Address, $"{member.QRank}", $"{member.Votes}", member.Connected ? "up" : "DOWN"];
}
