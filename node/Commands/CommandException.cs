namespace ClusterDb.Node.Commands;

/// <summary>Ends a command with one line on standard error.</summary>
internal sealed class CommandException(string message) : Exception(message);

/// <summary>Ends a command with the exit code of a program that it ran, which has said what there is to say.</summary>
internal sealed class ExitException(int code) : Exception
{
    public int Code => code;
}
