using System.CommandLine;

namespace ClusterDb.Node.Commands;

/// <summary>The flags that narrow a command to a range of keys.</summary>
internal sealed class BoundOptions
{
    private readonly Dictionary<string, Option<string[]>> _options = ScanBound.All.ToDictionary(
        bound => bound.Name,
        bound => new Option<string[]>(
            $"--{bound.Name}")
        { HelpName = "KEY", Description = $"{bound.Help} Repeat it for each further column." });

    public void AddTo(Command command) => _options.Values.ToList().ForEach(command.Add);

    public ScanOptions Narrow(ScanOptions scan, Table<Row> table, ClientCall call) =>
        ScanBound.Narrow(scan, table, bound => call.Arguments.GetValue(_options[bound.Name]) ?? []);
}
