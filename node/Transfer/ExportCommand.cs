using System.CommandLine;
using ClusterDb.Node.Commands;
using ClusterDb.Node.Terminal;

namespace ClusterDb.Node.Transfer;

internal static class ExportCommand
{
    public static Command Create()
    {
        var name = new Argument<string?>("table")
        {
            Description = "The table. Without one, all of them, in a format that can hold several.",
            Arity = ArgumentArity.ZeroOrOne,
        };
        var output = new TextOption("--output", "FILE", "The file, which appears once it is whole. [default: standard output]");
        var asOf = new TextOption("--as-of", "POINT", $"Export the past: {AsOf.Help}.");
        var command = new ClientCommand("export", "Write a table, or the database, from one snapshot.") { name, output, asOf };
        var flags = Flags(new OptionFlags<ExportOptions>(command)).Xml();
        return command.Runs(async call =>
        {
            var table = call.Arguments.GetValue(name);
            var path = call.Arguments.GetValue(output) is { } file and not ("-" or "/dev/stdout")
                ? Words.File.Read(new(output.Name, file))
                : null;
            var options = flags.Read(call, new() { Format = call.Json && path is null ? DataFormat.JsonLines : null });
            if (call.Json && path is null && options.Format is not (DataFormat.Json or DataFormat.JsonLines))
            {
                throw new WrongCallException("--json does not go with that --format, unless --output takes the rows.");
            }

            var past = call.Arguments.GetValue(asOf) is { } point ? AsOf.Parse(new(asOf.Name, point)) : null;
            var database = await call.ConnectAsync();

            // A line of progress would be drawn over rows that go to the same terminal.
            using var report = new ExchangeReport("Exporting", isShown: path is not null || Console.IsOutputRedirected);
            options = options with { Progress = report, Version = past is null ? null : await past(database, call.Token) };
            if (path is null)
            {
                await using var rows = new RawOutput();
                ExchangeReport.PrintNotes(await report.EndAsync(database.ExportAsync(table, rows, options, call.Token)));
                return;
            }

            var result = await report.EndAsync(database.ExportAsync(table, path, options, call.Token));
            ExchangeReport.Print(
                call, result, [$"Exported {ExchangeReport.Count(result.Rows)} to {path}, as of version {result.Version}."]);
        });
    }

    private static OptionFlags<ExportOptions> Flags(OptionFlags<ExportOptions> flags) => flags
        .Format(canWrite: true, "[default: by the file's name; or csv, but xml for the database]",
            (options, format) => options with { Format = format });
}
