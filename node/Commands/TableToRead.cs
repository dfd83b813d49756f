using System.CommandLine;

namespace ClusterDb.Node.Commands;

/// <summary>The part of a command line that says which table to read, and how fresh it must be.</summary>
internal sealed class TableToRead
{
    public Argument<string> Name { get; } = TableCommands.NameArgument();

    public SnapshotOptions Snapshot { get; } = new();

    public async Task<Table<Row>> OpenAsync(ClientCall call)
    {
        var (database, options) = await Snapshot.ConnectAsync(call);
        return await database.OpenTableAsync(call.Arguments.GetRequiredValue(Name), options, call.Token);
    }
}
