using System.CommandLine;
using ClusterDb.Chaos.Commands;
using ClusterDb.Chaos.Runs;

var root = RandomCommand.Create();
root.Add(SnapshotCommand.Create());
root.Add(CheckCommand.Create());
var call = root.Parse(args);

// Ctrl-C ends the faults early, and the closing check still has to run.
var exitCode = await call.InvokeAsync(new InvocationConfiguration { ProcessTerminationTimeout = 3 * Calm.Limit });
return call.Errors.Count > 0 ? 2 : exitCode;
