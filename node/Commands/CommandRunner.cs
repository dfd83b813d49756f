using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Parsing;
using ClusterDb.Node.Terminal;

namespace ClusterDb.Node.Commands;

/// <summary>Parses a command line, runs its command, and turns whatever goes wrong into one line and an exit code.</summary>
internal static class CommandRunner
{
    public static async Task<int> RunAsync(Command root, string[] args)
    {
        using var signals = new StopSignals();
        try
        {
            var invocation = new InvocationConfiguration
            {
                EnableDefaultExceptionHandler = false,
                ProcessTerminationTimeout = null,
            };
            return await Parse(root, args).InvokeAsync(invocation, signals.Token);
        }
        catch (ExitException exit)
        {
            return exit.Code;
        }
        catch (OutputClosedException)
        {
            return ExitCode.Success;
        }
        catch (Exception error) when (ExitCodeOf(error) is { } code)
        {
            var message = error is OperationCanceledException ? "Interrupted." : Excerpt.OfMessage(error.Message);
            Output.Note($"clusterdb: {message}");
            return code;
        }
    }

    /// <summary>Null for a bug, which keeps its stack trace.</summary>
    public static int? ExitCodeOf(Exception error) => error switch
    {
        CommandException => ExitCode.Failure,
        WrongCallException => ExitCode.WrongCall,
        ClusterDbException { Code: ErrorCode.InvalidSettings or ErrorCode.InvalidSchema or ErrorCode.InvalidQuery } =>
            ExitCode.WrongCall,
        ClusterDbException or IOException or UnauthorizedAccessException or OperationCanceledException => ExitCode.Failure,
        _ => null,
    };

    private static ParseResult Parse(Command root, string[] args)
    {
        // A key may look like anything, so "/h", "@file" and "-abc" get no meaning of their own.
        root.Add(new HelpOption("--help", "-h"));
        root.Add(new VersionOption());
        var parsed = root.Parse(args, new ParserConfiguration { EnablePosixBundling = false, ResponseFileTokenReplacer = null });
        if (parsed.Action is not HelpAction && Mistake(parsed) is { } mistake)
        {
            throw new WrongCallException($"{mistake} See '{PathOf(parsed.CommandResult)} --help'.");
        }

        return parsed;
    }

    private static string? Mistake(ParseResult parsed)
    {
        var command = parsed.CommandResult.Command;

        // The parser would take a mistyped option for an argument, such as a key. SQL may begin with a comment line.
        var stray = parsed.Tokens.TakeWhile(token => token.Type != TokenType.DoubleDash).FirstOrDefault(
            token => token is { Type: TokenType.Argument, Value: ['-', '-', ..] }
                && !(command.Name == Sql.SqlCommand.Name && token.Value.AsSpan().ContainsAny('\r', '\n')));
        if (stray?.Value.Split('=')[0] is { } option && command.Options.All(known => known.Name != option))
        {
            return $"There is no option '{Excerpt.Of(option)}'."
                + Spelling.Hint(option, command.Options.Select(known => known.Name));
        }

        if (parsed.Errors is not [var first, ..])
        {
            return null;
        }

        if (command.Subcommands.Count == 0)
        {
            return first.SymbolResult is ArgumentResult { Parent: CommandResult, Tokens: [] } missing
                ? $"The argument <{missing.Argument.Name}> is missing."
                : first.Message;
        }

        var names = command.Subcommands.Select(known => known.Name).ToList();
        return parsed.UnmatchedTokens is [var unknown, ..]
            ? $"There is no command '{Excerpt.Of(unknown)}'.{Spelling.Hint(unknown, names)}"
            : $"Name a command: {string.Join(", ", names)}.";
    }

    private static string PathOf(CommandResult result) =>
        result.Parent is CommandResult parent ? $"{PathOf(parent)} {result.Command.Name}" : result.Command.Name;
}
