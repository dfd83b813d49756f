namespace ClusterDb.Storage.Applying;

/// <summary>
/// The cluster version says by which rules every replica decides commands and what it may store. It rises by a command, so each
/// replica changes over at the same place in the log, and the commands before that place are always replayed by the old rules.
/// </summary>
internal static class ClusterVersions
{
    /// <summary>Send it only once every member is known to support <see cref="Command.Version"/>.</summary>
    public static ReadOnlyMemory<byte> RaiseCommand => Command.Encode(new(CommandKind.RaiseVersion, default, 0), []);

    /// <summary>The highest known version to which an entry's commands raise the cluster, or 0.</summary>
    public static int RaisedBy(ReadOnlySpan<ReadOnlyMemory<byte>> commands)
    {
        var highest = 0;
        foreach (var command in commands)
        {
            if (Command.Is(command.Span, CommandKind.RaiseVersion))
            {
                highest = Math.Max(highest, Command.VersionOf(command.Span));
            }
        }

        return highest;
    }
}
