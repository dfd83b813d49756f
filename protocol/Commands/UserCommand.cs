using MessagePack;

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
    public static UserCommand Read(ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(2);
        var command = new UserCommand((UserChange)reader.ReadInt32(), Account.Read(ref reader));
        NameKey.User.Encode(command.Account.Name);
        var hashFits = command.Account.TokenHash.Length == AccessTokens.HashBytes
            || (command.Account.UsesCertificate && command.Action != UserChange.ReplaceToken);
        return Enum.IsDefined(command.Action) && hashFits
            ? reader.Finish(extra, command)
            : throw new MalformedDataException("The change to the user is unknown.");
    }

    public EncodedCommit Build(CommitId id, long baseVersion) =>
        new([], Command.Encode(new CommandHeader(CommandKind.ChangeUser, id, baseVersion), Wire.Encode(this).Span));

    public void Write(ref MessagePackWriter writer)
    {
        writer.WriteArrayHeader(2);
        writer.Write((int)Action);
        Account.Write(ref writer);
    }
}
