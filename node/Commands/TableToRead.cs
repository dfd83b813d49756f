using System.CommandLine;

namespace ClusterDb.Node.Commands;

/// <summary>The part of a command line that says which table to read, and how fresh it must be.</summary>
internal sealed class TableToRead
{
    public Argument<string> Name { get; } = TableCommands.NameArgument();

    public TextOption Consistency { get; } = new(
        "--consistency",
        Words.Consistency.Placeholder,
        "With local, read the copy of the node in --server: it needs no quorum and may be behind. [default: strict]");

    public TextOption AsOf { get; } = new("--as-of", "POINT", $"Read the past: {Http.Text.AsOf.Help}.");

    public async Task<Table<Row>> OpenAsync(ClientCall call)
    {
        if (call.Arguments.GetValue(Consistency) is not null && call.Arguments.GetValue(AsOf) is not null)
        {
            throw new WrongCallException($"Give either {Consistency.Name} or {AsOf.Name}, not both.");
        }

        var options = call.Arguments.GetValue(Consistency) is { } text
            ? Words.Consistency.Read(new(Consistency.Name, text))
            : ReadOptions.Default;
        var past = call.Arguments.GetValue(AsOf) is { } point ? Http.Text.AsOf.Parse(new(AsOf.Name, point)) : null;
        var database = await call.ConnectAsync(discover: options != ReadOptions.Local);
        options = past is null ? options : ReadOptions.AsOf(await past(database, call.Token));
        return await database.OpenTableAsync(call.Arguments.GetRequiredValue(Name), options, call.Token);
    }
}
