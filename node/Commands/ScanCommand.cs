using System.CommandLine;
using ClusterDb.Node.Configuration;
using ClusterDb.Node.Data;

namespace ClusterDb.Node.Commands;

internal static class ScanCommand
{
    public static Command Create()
    {
        var source = new TableToRead();
        var bounds = ScanBound.All.ToDictionary(bound => bound.Name, bound => new Option<string[]>($"--{bound.Name}")
        {
            HelpName = "KEY",
            Description = $"{bound.Help} Repeat it for each further column.",
        });
        var reverse = new Option<bool>("--reverse")
        {
            Description = "Go from the highest key to the lowest.",
            Arity = ArgumentArity.Zero,
        };
        var limit = new Option<string>("--limit") { HelpName = "N", Description = "Stop after this many rows." };
        var query = new QueryOptions();
        var command = new ClientCommand("scan", "Print rows from one snapshot, by default all and in key order.") { source.Name };
        foreach (var option in (Option[])[.. query.All, .. bounds.Values, reverse, limit, source.Consistency])
        {
            command.Add(option);
        }

        return command.Runs(async call =>
        {
            var scan = new ScanOptions
            {
                Descending = call.Arguments.GetValue(reverse),
                Limit = call.Arguments.GetValue(limit) is { } text ? Quantities.Count.Read(new(limit.Name, text)) : null,
            };
            var table = await source.OpenAsync(call);
            scan = ScanBound.Narrow(scan, table, bound => call.Arguments.GetValue(bounds[bound.Name]) ?? []);
            await query.PrintAsync(call, table, scan);
        });
    }
}
