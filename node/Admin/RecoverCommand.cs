using ClusterDb.Cluster.Admin;
using ClusterDb.Node.Commands;
using ClusterDb.Node.Terminal;

namespace ClusterDb.Node.Admin;

internal static class RecoverCommand
{
    public static Command Create()
    {
        var data = new TextOption("--data", "DIR", "The folder of a stopped node.") { Required = true };
        var address = new TextOption("--address", "ADDR", "Its address from now on, if that changes.");
        var yes = new SwitchOption("--yes", "Do not ask for confirmation.");
        var command = new Command("recover", "Make one stopped node a new cluster, when the quorum is lost for good.")
        {
            data,
            address,
            yes,
        };
        command.SetAction((parsed, token) => RunAsync(
            Words.Folder.Read(new(data.Name, parsed.GetRequiredValue(data)))!,
            MemberCommand.CheckedAddress(parsed.GetValue(address)),
            parsed.GetValue(yes),
            token));
        return command;
    }

    private static async Task RunAsync(string data, string? address, bool isConfirmed, CancellationToken token)
    {
        using var output = new Output();
        using var recovery = new Recovery(data);
        var nodeId = recovery.NodeId;
        address ??= recovery.Address
            ?? throw new WrongCallException($"The log of node {nodeId} does not name it as a member. Give its --address.");
        output.Lines(recovery.Describe());
        output.Flush();
        if (!isConfirmed)
        {
            // Reading the console cannot be cancelled, so Ctrl-C leaves the read behind.
            Output.Note("Type 'recover' to go on, or anything else to leave the node as it is.");
            if ((await Task.Run(Console.ReadLine, token).WaitAsync(token))?.Trim() != "recover")
            {
                throw new CommandException("Nothing was changed. To recover without being asked, add --yes.");
            }
        }

        var (clusterId, version) = recovery.Commit(address);
        output.Lines(
            "",
            $"Node {nodeId} is now the only member of cluster {clusterId}, at version {version}.",
            "Start it, and then let empty nodes join:",
            $"  clusterdb serve --data {data} --node-id {nodeId}{(address.Length > 0 ? $" --address {address}" : "")}");
    }
}
