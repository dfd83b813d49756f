using System.CommandLine;
using System.Runtime.CompilerServices;
using System.Text;
using System.Text.Json;
using ClusterDb.Node.Commands;

namespace ClusterDb.Node.Sql;

internal static class SqlCommand
{
    public const string Name = "sql";

    private const string Description = "Run SQL: a statement, a script, or with neither a shell.";

    public static Command Create()
    {
        var statement = new Argument<string?>("statement")
        {
            Description = "Such as 'select count(*) from people'. Without it, statements are read from standard input.",
            Arity = ArgumentArity.ZeroOrOne,
        };
        var file = new TextOption("--file", "FILE", "Run the statements in this file, up to the first that fails.");
        var parameters =
            new TextOption("--parameters", "JSON", """A value for each ? of the statement, such as '[30, "Oslo"]'.""");
        var csv = new SwitchOption("--csv", "Print rows as CSV with a header, as export does.");
        var snapshot = new SnapshotOptions();
        return new ClientCommand(Name, Description) { statement, file, parameters, csv, snapshot.Consistency, snapshot.AsOf }
            .Runs(async call =>
            {
                var asCsv = call.Arguments.GetValue(csv);
                if (asCsv && call.Json)
                {
                    throw new WrongCallException("Give either --csv or --json, not both.");
                }

                var values = call.Arguments.GetValue(parameters) is { } json ? ReadParameters(json) : [];
                using var script = Open(call.Arguments.GetValue(statement), call.Arguments.GetValue(file));
                if (script is null && values is not [])
                {
                    throw new WrongCallException($"{parameters.Name} needs a statement.");
                }

                var (database, options) = await snapshot.ConnectAsync(call);
                var printer = new StatementPrinter(call, database, options, values, asCsv);
                await (script is null
                    ? new SqlShell(call, database, printer).RunAsync()
                    : RunScriptAsync(script, printer, isOneStatement: values is not [], call.Token));
            });
    }

    /// <summary>Null if a person will type the statements.</summary>
    private static TextReader? Open(string? statement, string? file) => (statement, file) switch
    {
        (not null, not null) => throw new WrongCallException("Give either a statement or --file, not both."),
        (not null, _) when StatementSplitter.Split(statement, out _) is [] =>
            throw new WrongCallException("There is no statement."),
        (not null, _) => new StringReader(statement),
        (_, "") => throw new WrongCallException("--file takes the path of a file."),
        (_, "-") => Decode(Console.OpenStandardInput()),
        (_, not null) => Decode(File.OpenRead(file)),
        _ => Console.IsInputRedirected ? Decode(Console.OpenStandardInput()) : null,
    };

    // The reader keeps to this strict encoding after a byte-order mark only if the encoding has that mark itself.
    private static StreamReader Decode(Stream bytes) =>
        new(bytes, new UTF8Encoding(encoderShouldEmitUTF8Identifier: true, throwOnInvalidBytes: true));

    private static object?[] ReadParameters(string text)
    {
        try
        {
            return [.. JsonElement.Parse(text).EnumerateArray().Cast<object?>()];
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException or ArgumentException)
        {
            throw new Given("--parameters", text).Refuse("""a JSON array such as [30, "Oslo"]""");
        }
    }

    private static async Task RunScriptAsync(
        TextReader script, StatementPrinter printer, bool isOneStatement, CancellationToken token)
    {
        var statements = ReadAsync(script, token);
        if (isOneStatement)
        {
            statements = await statements.Take(2).ToListAsync(token) is [_] only
                ? only.ToAsyncEnumerable()
                : throw new WrongCallException("--parameters goes with exactly one statement.");
        }

        await foreach (var (index, (text, line)) in statements.Index())
        {
            try
            {
                await printer.RunAsync(text, token);
            }
            catch (Terminal.OutputClosedException)
            {
                // The reader has seen enough, but exit code 0 must still mean that the later writes were made.
            }
            catch (ClusterDbException error) when (index > 0 || line > 1 || text.AsSpan().TrimEnd().ContainsAny('\r', '\n'))
            {
                var at = line + (ErrorPlace.Of(error, text)?.LinesBefore ?? 0);
                throw new ClusterDbException(error.Code, $"Line {at}: {error.Message}", error);
            }
        }
    }

    private static async IAsyncEnumerable<ScriptStatement> ReadAsync(
        TextReader script, [EnumeratorCancellation] CancellationToken token)
    {
        var (splitter, buffer) = (new StatementSplitter(), new char[4096]);
        while (await ReadSomeAsync() is > 0 and var count)
        {
            foreach (var statement in splitter.Add(buffer.AsSpan(0, count)))
            {
                yield return statement;
            }
        }

        if (splitter.Rest is { } last)
        {
            yield return last;
        }

        async Task<int> ReadSomeAsync()
        {
            try
            {
                // A read from a silent pipe does not end when its token is cancelled.
                return await script.ReadAsync(buffer, token).AsTask().WaitAsync(token);
            }
            catch (DecoderFallbackException)
            {
                throw new WrongCallException($"The script is not UTF-8, at or after line {splitter.Line}. Save it as UTF-8.");
            }
        }
    }
}
