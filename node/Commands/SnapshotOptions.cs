namespace ClusterDb.Node.Commands;

/// <summary>The options that say how fresh a read must be, or which past it sees.</summary>
internal sealed class SnapshotOptions
{
    public TextOption Consistency { get; } = new(
        "--consistency",
        Words.Consistency.Placeholder,
        "With local, read the copy of the node in --server: it needs no quorum and may be behind. [default: strict]");

    public TextOption AsOf { get; } = new("--as-of", "POINT", $"Read the past: {Http.Text.AsOf.Help}.");

    public async Task<(Database Database, ReadOptions Options)> ConnectAsync(ClientCall call)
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
        return (database, past is null ? options : ReadOptions.AsOf(await past(database, call.Token)));
    }
}
