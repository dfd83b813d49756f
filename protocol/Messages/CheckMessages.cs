using MessagePack;

namespace ClusterDb.Protocol.Messages;

/// <param name="Id">Names one verification, so that asking again finds the check that is under way.</param>
/// <param name="NodeId">The member to check. Any other node passes the request on.</param>
/// <param name="Version">The version to digest.</param>
/// <param name="Wait">How long the member may wait for the check to end before it answers.</param>
internal readonly record struct CheckRequest(Guid Id, int NodeId, long Version, TimeSpan Wait) : IWireMessage<CheckRequest>
{
    public static CheckRequest Read(ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(4);
        var request = new CheckRequest(reader.ReadId(), reader.ReadInt32(), reader.ReadInt64(), reader.ReadWait());
        return request.Version >= 0 ? reader.Finish(extra, request) : throw new MalformedDataException("A version is negative.");
    }

    public void Write(ref MessagePackWriter writer)
    {
        writer.WriteArrayHeader(4);
        writer.Write(Id.ToByteArray());
        writer.Write(NodeId);
        writer.Write(Version);
        writer.Write(Wait.Ticks);
    }
}

/// <summary>The numbers travel.</summary>
internal enum CheckState
{
    Running = 0,
    Sound = 1,
    Damaged = 2,
    Unreachable = 3,
    Failed = 4,
}

/// <param name="State">How the check stands.</param>
/// <param name="Text">The digest of a sound replica, or else what went wrong.</param>
internal readonly record struct CheckReply(CheckState State, string Text = "") : IWireMessage<CheckReply>
{
    public static CheckReply Read(ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(2);
        return reader.Finish(extra, new CheckReply((CheckState)reader.ReadInt32(), reader.ReadText()));
    }

    public void Write(ref MessagePackWriter writer)
    {
        writer.WriteArrayHeader(2);
        writer.Write((int)State);
        writer.Write(Text);
    }
}
