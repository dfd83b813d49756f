using System.CommandLine;

namespace ClusterDb.Node.Commands;

internal static class ScanCommand
{
    public static Command Create()
    {
        var source = new TableToRead();
        var bounds = new BoundOptions();
        var index = new TextOption("--index", "NAME", "Go in the order of this index. The bounds then name its columns.");
        var reverse = new SwitchOption("--reverse", "Go from the highest key to the lowest.");
        var limit = new TextOption("--limit", "N", "Stop after this many rows.");
        var query = new QueryOptions();
        var command = new ClientCommand("scan", "Print rows from one snapshot, by default all and in key order.") { source.Name };
        bounds.AddTo(command);
        foreach (var option in (Option[])[.. query.All, index, reverse, limit, source.Snapshot.Consistency, source.Snapshot.AsOf])
        {
            command.Add(option);
        }

        return command.Runs(async call =>
        {
            var scan = new ScanOptions
            {
                Index = call.Arguments.GetValue(index),
                Descending = call.Arguments.GetValue(reverse),
                Limit = call.Arguments.GetValue(limit) is { } text ? Quantities.Count.Read(new(limit.Name, text)) : null,
            };
            var table = await source.OpenAsync(call);
            await query.PrintAsync(call, table, bounds.Narrow(scan, table, call));
        });
    }
}
