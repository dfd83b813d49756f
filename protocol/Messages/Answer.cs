using ClusterDb.Codec;

namespace ClusterDb.Protocol.Messages;

/// <summary>The body of every reply on a connection: an error, or else the call's result.</summary>
internal readonly record struct Answer<T>(T? Result, ErrorReply? Error = null) : IWireMessage<Answer<T>>
    where T : IWireMessage<T>
{
    public static Format<Answer<T>> Format { get; } = new(FieldLayout.Array, (ref codec, answer) =>
    {
        if (codec.Optional(answer.Error, ErrorReply.Format) is not { } error)
        {
            return new(codec.Field(answer.Result, T.Format));
        }

        codec.Unused();
        return new(default, error);
    });

    public T GetOrThrow() => Error is { } error ? throw error.ToException() : Result!;
}
