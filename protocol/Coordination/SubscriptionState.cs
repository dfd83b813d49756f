using ClusterDb.Codec;

namespace ClusterDb.Protocol.Coordination;

/// <summary>A subscription as <see cref="SystemTables.Subscriptions"/> holds it.</summary>
/// <param name="Tables">The names that it follows, in ordinal order. None stands for the whole database.</param>
/// <param name="Created">The version that made it, which tells it from one of that name that was dropped.</param>
/// <param name="Position">Every change up to this version has been acknowledged. The horizon does not pass it.</param>
/// <param name="IsLapsed">Whether it has been made to let go of history. It can then only be dropped.</param>
internal sealed record SubscriptionState(string[] Tables, long Created, long Position, bool IsLapsed = false)
    : IWireMessage<SubscriptionState>
{
    public const int MaxTables = 256;

    public static Format<SubscriptionState> Format { get; } = new(FieldLayout.Array, (ref codec, state) => new(
        codec.List(state?.Tables, MaxTables, SchemaFormats.TableName), codec.Int64(state?.Created), codec.Int64(state?.Position),
        codec.Boolean(state?.IsLapsed)));

    /// <summary>What it takes to make or read a subscription. Its name is granted as a table's is.</summary>
    public static Need NeedOf(string name, string[] tables) => Need.On(name, Right.Write) with
    {
        Also = tables.Aggregate((Need?)null, (others, table) => Need.On(table, Right.Read) with { Also = others })
            ?? Need.Everywhere(Right.Read),
    };

    public static ClusterDbException NotFound(string name) =>
        new(ErrorCode.SubscriptionNotFound, $"There is no subscription '{Excerpt.Of(name)}'.");

    /// <summary>Why a subscriber of these tables cannot use it, or null.</summary>
    public ClusterDbException? Objection(string name, string[] tables) =>
        !Tables.SequenceEqual(tables)
            ? new(ErrorCode.SubscriptionExists, $"Subscription '{name}' follows other tables. Drop it, or use another name.")
        : IsLapsed
            ? new(
                ErrorCode.SubscriptionLapsed,
                $"Subscription '{name}' held back more history than the limit, and the changes after version {Position} were "
                + "let go. Drop it, subscribe again, and read its tables anew.")
        : null;
}
