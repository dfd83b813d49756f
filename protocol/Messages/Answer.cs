using MessagePack;

namespace ClusterDb.Protocol.Messages;

/// <summary>The body of every reply on a connection: an error, or else the call's result.</summary>
internal readonly record struct Answer<T>(T? Result, ErrorReply? Error = null) : IWireMessage<Answer<T>>
    where T : IWireMessage<T>
{
    public static Answer<T> Read(ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(2);
        ErrorReply? error = reader.TryReadNil() ? null : ErrorReply.Read(ref reader);
        return error is null
            ? reader.Finish(extra, new Answer<T>(T.Read(ref reader)))
            : reader.Finish(extra + 1, new Answer<T>(default, error));
    }

    public T GetOrThrow() => Error is { } error ? throw error.ToException() : Result!;

    public void Write(ref MessagePackWriter writer)
    {
        writer.WriteArrayHeader(2);
        if (Error is { } error)
        {
            error.Write(ref writer);
            writer.WriteNil();
        }
        else
        {
            writer.WriteNil();
            Result!.Write(ref writer);
        }
    }
}
