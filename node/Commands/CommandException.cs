namespace ClusterDb.Node.Commands;

/// <summary>Ends a command with one line on standard error.</summary>
internal sealed class CommandException(string message) : Exception(message);
