using ClusterDb.Codec;

namespace ClusterDb.Protocol.Messages;

/// <summary>A <see cref="ClusterDbException"/> on its way to a client.</summary>
internal readonly record struct ErrorReply(ErrorCode Code, ErrorKind Kind, string Message) : IWireMessage<ErrorReply>
{
    public static ErrorReply From(ClusterDbException error) => new(error.Code, error.Kind, error.Message);

    public static Format<ErrorReply> Format { get; } = new(
        FieldLayout.Array,
        (ref codec, error) => new(
            (ErrorCode)codec.Int32((int)error.Code), (ErrorKind)codec.Int32((int)error.Kind), codec.Text(error.Message)),
        afterRead: error => Enum.IsDefined(error.Kind) ? error : error with { Kind = ErrorKind.Unknown });

    public ClusterDbException ToException() => new(Code, Kind, Message);
}
