using MessagePack;

namespace ClusterDb.Protocol.Messages;

/// <summary>A <see cref="ClusterDbException"/> on its way to a client.</summary>
internal readonly record struct ErrorReply(ErrorCode Code, ErrorKind Kind, string Message) : IWireMessage<ErrorReply>
{
    public static ErrorReply From(ClusterDbException error) => new(error.Code, error.Kind, error.Message);

    public static ErrorReply Read(ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(3);
        var (code, kind) = ((ErrorCode)reader.ReadInt32(), (ErrorKind)reader.ReadInt32());
        return reader.Finish(extra, new ErrorReply(code, Enum.IsDefined(kind) ? kind : ErrorKind.Unknown, reader.ReadText()));
    }

    public ClusterDbException ToException() => new(Code, Kind, Message);

    public void Write(ref MessagePackWriter writer)
    {
        writer.WriteArrayHeader(3);
        writer.Write((int)Code);
        writer.Write((int)Kind);
        writer.Write(Message);
    }
}
