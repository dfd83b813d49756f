using System.CommandLine;
using ClusterDb.Chaos.Snapshots;

namespace ClusterDb.Chaos.Commands;

internal static class SnapshotCommand
{
    public static Command Create()
    {
        var gigabytes =
            RunOptions.Amount("--gigabytes", "The size of the data. Each of three nodes stores a copy.", usual: 2, most: 1000);
        var command =
            new Command("snapshot", "Measure how a node catches up from a large snapshot under steady writes.") { gigabytes };
        var options = new RunOptions(command);
        command.SetAction(parsed =>
        {
            var bytes = (long)Math.Ceiling(parsed.GetValue(gigabytes) * 1e9);
            var title = FormattableString.Invariant($"Catching up from a snapshot of {parsed.GetValue(gigabytes)} GB");
            return options.RunAsync(parsed, title, CatchUpTrial.PlanFor(bytes), (run, seed) =>
                new CatchUpTrial(run, options.Report).RunAsync(bytes, seed));
        });
        return command;
    }
}
