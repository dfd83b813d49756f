using ClusterDb.Codec;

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

    public static Format<ImportStep> Format { get; } = new(FieldLayout.Array, (ref codec, step) => new()
    {
        Inserts = codec.Boolean(step?.Inserts),
        Staged = codec.List(step?.Staged, CatalogReply.MaxTables, StagedChange.Format),
        Marks = codec.List(step?.Marks, CatalogReply.MaxTables, RecordMark.Format),
        Progress = codec.Optional(step?.Progress, ProgressChange.Format),
    });
}

/// <summary>Raises the highest record number that a table has ever held.</summary>
internal readonly record struct RecordMark(int TableId, long Number)
{
    public static Format<RecordMark> Format { get; } = new(FieldLayout.Array, (ref codec, mark) => new(
        codec.Int32(mark.TableId), codec.Int64(mark.Number)));
}
