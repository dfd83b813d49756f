// Starts N copies of itself. Each embeds a node, prints notifications, does some work, and stops together with the others.
// The first process embeds a read replica, on the port after theirs.
//
//     dotnet run --project samples/Embedded -- [N] [FIRST-PORT]
using System.Diagnostics;
using ClusterDb;
using Embedded;

if (!int.TryParse(args.ElementAtOrDefault(0) ?? "3", out var size) || size is < 1 or > 9
    || !int.TryParse(args.ElementAtOrDefault(1) ?? "7500", out var firstPort))
{
    Console.Error.WriteLine("Usage: Embedded [N, from 1 to 9] [FIRST-PORT]");
    return 2;
}

ClusterNodeParams[] voters = [.. Enumerable.Range(firstPort, size).Select(port => new ClusterNodeParams($"127.0.0.1:{port}"))];
if (args is [_, _, var folder, var id] && int.TryParse(id, out var nodeId))
{
    try
    {
        await Worker.RunAsync(folder, nodeId, voters);
        return 0;
    }
    catch (ClusterDbException error)
    {
        Console.Error.WriteLine($"Node {nodeId}: {error.Message}");
        return 1;
    }
}

var data = Directory.CreateTempSubdirectory("clusterdb-embedded-");
var program = Path.Combine(AppContext.BaseDirectory, OperatingSystem.IsWindows() ? "Embedded.exe" : "Embedded");
var processes = Enumerable.Range(0, size)
    .Select(each => Process.Start(program, [$"{size}", $"{firstPort}", Path.Combine(data.FullName, $"{each}"), $"{each}"]))
    .ToList();
try
{
    using var patience = new CancellationTokenSource(TimeSpan.FromMinutes(1));
    await Replica.RunAsync(Path.Combine(data.FullName, "replica"), voters, $"127.0.0.1:{firstPort + size}", patience.Token);
}
catch (Exception error) when (error is ClusterDbException or OperationCanceledException)
{
    Console.Error.WriteLine($"Replica: {error.Message}");
    processes.ForEach(process => process.Kill());
}

await Task.WhenAll(processes.Select(process => process.WaitForExitAsync()));
data.Delete(recursive: true);
return processes.TrueForAll(process => process.ExitCode == 0) ? 0 : 1;
