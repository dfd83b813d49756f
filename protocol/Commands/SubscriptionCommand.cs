using ClusterDb.Codec;

namespace ClusterDb.Protocol.Commands;

/// <summary>The numbers are in the log.</summary>
internal enum SubscriptionAction
{
    /// <summary>
    /// Makes it unless an equal one exists. The receipt's numbers are the version that made it, and its position.
    /// </summary>
    Create = 1,

    Drop = 2,

    /// <summary>The leader moves it over versions that have nothing for it, so that it holds no history in vain.</summary>
    Skip = 3,

    /// <summary>The leader makes it let go of history, because it holds too much.</summary>
    Lapse = 4,
}

/// <summary>Changes a subscription. Its subscriber moves it by <see cref="OperationKind.Acknowledge"/>.</summary>
internal sealed record SubscriptionCommand(SubscriptionAction Action, string Name) : IWireMessage<SubscriptionCommand>
{
    /// <inheritdoc cref="SubscriptionState.Tables"/>
    public string[] Tables { get; init; } = [];

    /// <summary>The position that the leader saw. Its command does nothing if there is another.</summary>
    public long From { get; init; }

    public long To { get; init; }

    public static Format<SubscriptionCommand> Format { get; } = new(
        FieldLayout.Array,
        (ref codec, command) => new((SubscriptionAction)codec.Int32((int?)command?.Action), codec.Text(command?.Name))
        {
            Tables = codec.List(command?.Tables, SubscriptionState.MaxTables, SchemaFormats.TableName),
            From = codec.Int64(command?.From),
            To = codec.Int64(command?.To),
        },
        afterRead: command => Enum.IsDefined(command.Action)
            ? command with { Name = NameKey.Subscription.Checked(command.Name) }
            : throw new MalformedDataException("The change to the subscription is unknown."));

    public EncodedCommit Build(CommitId id, long baseVersion) =>
        new([], Command.Encode(new(CommandKind.Subscription, id, baseVersion), Wire.Encode(this).Span));
}
