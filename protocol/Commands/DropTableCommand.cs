using MessagePack;

namespace ClusterDb.Protocol.Commands;

/// <summary>Drops the table of that name, or is refused with <see cref="ErrorCode.TableNotFound"/>.</summary>
internal sealed record DropTableCommand(string Name) : IWireMessage<DropTableCommand>
{
    public static DropTableCommand Read(ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(1);
        var name = reader.ReadText();
        Names.Check(name, "table");
        return reader.Finish(extra, new DropTableCommand(name));
    }

    public EncodedCommit Build(CommitId id, long baseVersion)
    {
        Names.Check(Name, "table");
        return new([], Command.Encode(new CommandHeader(CommandKind.DropTable, id, baseVersion), Wire.Encode(this).Span));
    }

    public void Write(ref MessagePackWriter writer)
    {
        writer.WriteArrayHeader(1);
        writer.Write(Name);
    }
}
