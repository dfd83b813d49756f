using MessagePack;

namespace ClusterDb.Protocol.Commands;

/// <summary>
/// What a <see cref="CommandKind.Import"/> does besides writing its rows. All of it happens at one version, or none of it.
/// </summary>
internal sealed record ImportStep : IWireMessage<ImportStep>
{
    /// <summary>Whether a put is refused if the table or the same command has its key already.</summary>
    public bool Inserts { get; init; }

    /// <summary>What becomes of some staged tables.</summary>
    public StagedChange[] Staged { get; init; } = [];

    /// <summary>Record numbers that tables must not give out again.</summary>
    public RecordMark[] Marks { get; init; } = [];

    public ProgressChange? Progress { get; init; }

    /// <summary>Takes the step off the front of a command's body, which leaves the body of a commit.</summary>
    public static ImportStep Take(ref ReadOnlyMemory<byte> body)
    {
        var reader = new ByteReader(body.Span);
        var step = Wire.DecodeExactly<ImportStep>(reader.ReadSized().ToArray());
        body = body[^reader.Rest.Length..];
        return step;
    }

    public static ImportStep Read(ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(4);
        return reader.Finish(extra, new ImportStep
        {
            Inserts = reader.ReadBoolean(),
            Staged = reader.ReadList(CatalogReply.MaxTables, StagedChange.Read),
            Marks = reader.ReadList(CatalogReply.MaxTables, RecordMark.Read),
            Progress = reader.TryReadNil() ? null : ProgressChange.Read(ref reader),
        });
    }

    public void Write(ref MessagePackWriter writer)
    {
        writer.WriteArrayHeader(4);
        writer.Write(Inserts);
        writer.WriteArrayHeader(Staged.Length);
        foreach (var change in Staged)
        {
            change.Write(ref writer);
        }

        writer.WriteArrayHeader(Marks.Length);
        foreach (var mark in Marks)
        {
            mark.Write(ref writer);
        }

        if (Progress is null)
        {
            writer.WriteNil();
        }
        else
        {
            Progress.Write(ref writer);
        }
    }
}

/// <summary>Raises the highest record number that a table has ever held.</summary>
internal readonly record struct RecordMark(int TableId, long Number)
{
    public static RecordMark Read(ref MessagePackReader reader) =>
        reader.Finish(reader.ReadFields(2), new RecordMark(reader.ReadInt32(), reader.ReadInt64()));

    public void Write(ref MessagePackWriter writer)
    {
        writer.WriteArrayHeader(2);
        writer.Write(TableId);
        writer.Write(Number);
    }
}
