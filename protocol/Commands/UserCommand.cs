using ClusterDb.Codec;

namespace ClusterDb.Protocol.Commands;

/// <summary>The numbers are in the log.</summary>
internal enum UserChange
{
    Create = 1,
    Drop = 2,

    /// <summary>Sets the right on each table that the grants name.</summary>
    Grant = 3,

    /// <summary>Takes away the grants on the tables that the grants name, or with none given all.</summary>
    Revoke = 4,

    ReplaceToken = 5,
}

/// <summary>Changes the user of a name. The caller makes up ids and tokens, so that no node ever sees a new token.</summary>
/// <param name="Action">What to do.</param>
/// <param name="Account">The name, and whatever else the action needs.</param>
internal sealed record UserCommand(UserChange Action, Account Account) : IWireMessage<UserCommand>
{
    public static Format<UserCommand> Format { get; } = new(
        FieldLayout.Array,
        (ref codec, command) => new(
            (UserChange)codec.Int32((int?)command?.Action), codec.Field(command?.Account, Account.Format)),
        afterRead: command => command.Checked());

    public EncodedCommit Build(CommitId id, long baseVersion) =>
        new([], Command.Encode(new CommandHeader(CommandKind.ChangeUser, id, baseVersion), Wire.Encode(this).Span));

    private UserCommand Checked()
    {
        NameKey.User.Encode(Account.Name);
        var hashFits = Account.TokenHash.Length == AccessTokens.HashBytes
            || (Account.UsesCertificate && Action != UserChange.ReplaceToken);
        return Enum.IsDefined(Action) && hashFits ? this : throw new MalformedDataException("The change to the user is unknown.");
    }
}
