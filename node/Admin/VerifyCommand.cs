using System.Text.Json;
using ClusterDb.Node.Commands;
using ClusterDb.Node.Terminal;

namespace ClusterDb.Node.Admin;

internal static class VerifyCommand
{
    private const int DigestLetters = 16;

    public static Command Create() =>
        new ClientCommand("verify", "Check every node's checksums, and compare all replicas at one version.").Runs(async call =>
        {
            var result = await VerifyAsync(await call.ConnectAsync(), call.Token);
            var table = TextTable.Format(["NODE", "ADDRESS", "STATE", "DETAIL"], result.Replicas.Select(Cells));
            call.Print(
                json => WriteMembers(json, result),
                result.AllAgree ? [.. table, "", $"All replicas agree at version {result.Version}."] : table);
            if (!result.AllAgree)
            {
                var faulty = result.Replicas.Where(replica => replica.State != ReplicaState.Agrees)
                    .Select(replica => $"node {replica.NodeId} ({StateOf(replica)})");
                throw new CommandException($"Verification at version {result.Version} failed: {string.Join(", ", faulty)}.");
            }
        });

    private static async Task<VerifyResult> VerifyAsync(Database database, CancellationToken token)
    {
        using var line = new ProgressLine("Verifying");
        return await Verification.RunAsync(
            database.Requester, (done, all) => line.Report($"{done} of {all} nodes", (double)done / all), token);
    }

    private static string StateOf(ReplicaReport replica) => replica.State.ToString().ToLowerInvariant();

    private static string[] Cells(ReplicaReport replica) =>
        [$"{replica.NodeId}", replica.Address, StateOf(replica), replica.Digest?[..DigestLetters] ?? replica.Problem ?? ""];

    private static void WriteMembers(Utf8JsonWriter json, VerifyResult result)
    {
        json.WriteNumber("version", result.Version);
        json.WriteBoolean("allAgree", result.AllAgree);
        json.WriteObjects("replicas", result.Replicas, (_, replica) =>
        {
            json.WriteNumber("nodeId", replica.NodeId);
            json.WriteString("address", replica.Address);
            json.WriteString("state", StateOf(replica));
            json.WriteString("digest", replica.Digest);
            json.WriteString("problem", replica.Problem);
        });
    }
}
