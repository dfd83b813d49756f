namespace ClusterDb.Storage.Applying;

/// <summary>How the apply step deals with one kind of command. Set <see cref="Decide"/> or <see cref="Run"/>.</summary>
internal sealed class CommandHandler
{
    /// <summary>Called once for each commit id, at a new version. A later copy of the command gets the same outcome.</summary>
    public Func<CommandHeader, Body, Refusal?>? Decide { get; init; }

    /// <summary>Called for every copy, so a repeat must be harmless. It takes a version itself if it writes rows.</summary>
    public Func<CommandHeader, ReadOnlyMemory<byte>, Outcome>? Run { get; init; }

    /// <summary>Checks the rights that depend on the body, beyond <see cref="CommandDeclaration.Need"/>.</summary>
    public Func<Account, Body, Refusal?>? CheckRights { get; init; }

    /// <summary>Whether the command is refused as busy once <see cref="Entry.Weight"/> has passed its limit.</summary>
    public bool IsHeavy { get; init; }

    /// <summary>Whether all users share the command's ids. Otherwise see <see cref="Author.Scope"/>.</summary>
    public bool SharesIds { get; init; }
}
