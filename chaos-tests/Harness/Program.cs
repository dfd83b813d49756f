using System.CommandLine;
using ClusterDb.Chaos.Commands;

var root = RandomCommand.Create();
root.Add(SnapshotCommand.Create());
root.Add(RehearsalCommand.Create());
root.Add(CheckCommand.Create());
var call = root.Parse(args);

// Ctrl-C reaches the nodes too, so there is nothing left to judge. It ends the harness at once, which cleans up.
var exitCode = await call.InvokeAsync(new InvocationConfiguration { ProcessTerminationTimeout = null });
return call.Errors.Count > 0 ? 2 : exitCode;
