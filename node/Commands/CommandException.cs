namespace ClusterDb.Node.Commands;

/// <summary>Ends a command with one line on standard error.</summary>
internal sealed class CommandException(string message, int exitCode = ExitCode.Failure) : Exception(message)
{
    public int Code => exitCode;

    /// <summary>The command line or the settings are wrong, whatever state the cluster is in.</summary>
    public static CommandException WrongCall(string message) => new(message, ExitCode.WrongCall);
}
