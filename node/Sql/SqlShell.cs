using ClusterDb.Node.Commands;
using ClusterDb.Node.Terminal;

namespace ClusterDb.Node.Sql;

/// <summary>
/// Reads statements at a terminal and runs them, until the user leaves. A failure ends only what was entered with it.
/// </summary>
internal sealed class SqlShell(ClientCall call, Database database, StatementPrinter printer)
{
    public const string Prompt = "sql> ";

    private static readonly string[][] Help =
    [
        ["STATEMENT;", "Run a select, insert, update, delete or explain."],
        [@"\d", "List the tables."],
        [@"\d TABLE", "Show a table's columns, key and indexes."],
        [@"\?, help", "Show this."],
        [@"\q, exit, Ctrl-D", "Leave."],
        ["Tab", "Complete a keyword, a table or a column."],
        ["Up, Down", "Go through earlier statements."],
        ["Ctrl-C", "Cancel the statement, or discard what is typed."],
    ];

    private readonly Completions _completions = new(database);

    /// <summary>Whether Enter runs the text. Otherwise it begins another line.</summary>
    public static bool IsComplete(string text)
    {
        StatementSplitter.Split(text, out var isComplete);
        return isComplete || CommandIn(text) is not null;
    }

    public async Task RunAsync()
    {
        Output.Note(@"End statements with a semicolon. \? helps, and \q leaves.");
        using var interrupts = new Interrupts(call.Token);
        await using var editor = Output.WindowWidth is not null && Environment.GetEnvironmentVariable("TERM") != "dumb"
            ? new LineEditor(_completions)
            : null;

        // Reading a key blocks its thread, and SIGTERM must still end the shell.
        while (await Task.Run(() => editor?.ReadAsync() ?? Task.FromResult(ReadPlainLines())).WaitAsync(call.Token) is { } text
            && CommandIn(text) is not [@"\q" or "exit" or "quit"])
        {
            try
            {
                await ObeyAsync(text, interrupts.Begin());
            }
            catch (Exception error) when (CommandRunner.ExitCodeOf(error) is not null && !call.Token.IsCancellationRequested)
            {
                call.Output.Flush();
                Output.Note(error is OperationCanceledException ? "Cancelled." : $"Error: {Excerpt.OfMessage(error.Message)}");
            }

            call.Output.Flush();
            _completions.ForgetTables();
        }
    }

    /// <summary>The name and any argument of one of the shell's own commands; null for SQL.</summary>
    private static string[]? CommandIn(string text) => text.Trim().TrimEnd(';', ' ') switch
    {
        ['\\', ..] command => command.Split(' ', 2, StringSplitOptions.TrimEntries),
        var word when word.ToLowerInvariant() is "help" or "exit" or "quit" => [word.ToLowerInvariant()],
        _ => null,
    };

    // For a terminal that cannot move its cursor, or whose output goes to a file.
    private static string? ReadPlainLines()
    {
        Console.Error.Write(Prompt);
        for (var text = ""; Console.ReadLine() is { } line; Console.Error.Write(new string(' ', Prompt.Length)))
        {
            if (IsComplete(text += $"{line}\n"))
            {
                return text;
            }
        }

        return null;
    }

    private async Task RunStatementAsync(string text, CancellationToken token)
    {
        try
        {
            await printer.RunAsync(text, token);
        }
        catch (ClusterDbException error) when (ErrorPlace.Of(error, text) is { } place)
        {
            Array.ForEach(place.Picture(), Output.Note);
            throw;
        }
    }

    private async Task ObeyAsync(string text, CancellationToken token)
    {
        switch (CommandIn(text))
        {
            case null:
                foreach (var statement in StatementSplitter.Split(text, out _))
                {
                    await RunStatementAsync(statement.Text, token);
                }

                break;
            case [@"\?" or "help"]:
                call.Output.Lines(Help.Select(TextTable.For(Help).Line));
                break;
            case [@"\d" or @"\dt"]:
                TableCommands.PrintList(call, await database.ListTablesAsync(token));
                break;
            case [@"\d", var table]:
                var name = table is ['"', .. var inner, '"'] ? inner.Replace("\"\"", "\"") : table;
                TableCommands.PrintDescription(call, await database.DescribeTableAsync(name, token));
                break;
            default:
                throw new WrongCallException($@"There is no command '{Excerpt.Of(text.Trim())}'. \? lists them.");
        }
    }
}
