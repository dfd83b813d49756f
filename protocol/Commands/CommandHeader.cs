namespace ClusterDb.Protocol.Commands;

/// <summary>
/// All that admission needs to know of a command, so that it never parses a body. Apply refuses a body that does not
/// keep to its header, which is how configurable limits bind a staged transaction without being replicated state.
/// </summary>
/// <param name="Kind">What the body is.</param>
/// <param name="Id">Under which the outcome is kept.</param>
/// <param name="BaseVersion">
/// The version that the transaction read at, or any recent one if it read nothing. Every copy of a commit carries the
/// same. Its outcome is kept at least until the horizon passes this version, and after that no copy is applied.
/// </param>
internal readonly record struct CommandHeader(CommandKind Kind, CommitId Id, long BaseVersion)
{
    /// <summary>Whether the transaction stores no row, and so is welcome on a full disk.</summary>
    public bool OnlyDeletes { get; init; }

    /// <summary>Whether the transaction read at the base version, even if its body names no read.</summary>
    public bool HasRead { get; init; }

    public int LongestKey { get; init; }

    public int LongestRow { get; init; }

    /// <summary>The length of the whole body if that travels in parts, and otherwise 0.</summary>
    public int StagedBytes { get; init; }

    /// <summary>Which slice of the body a <see cref="CommandKind.Part"/> holds.</summary>
    public int PartIndex { get; init; }

    /// <summary>Set if the command must take effect once among all that share this key.</summary>
    public RequestKey? Request { get; init; }

    /// <summary>Whether the body has something that release 0.1.0 does not know, although it knows the kind.</summary>
    public bool NeedsVersion2 { get; init; }

    public int PartCount => (StagedBytes + Command.PartBytes - 1) / Command.PartBytes;

    public int BytesOfPart(int index) => Math.Min(Command.PartBytes, StagedBytes - (index * Command.PartBytes));
}
