using ClusterDb.Codec;

namespace ClusterDb.Protocol.Commands;

/// <summary>
/// Replaces the note of how far an import in steps has come, if that is still what the importer saw. It commits with the rows
/// that it counts, so the two never disagree. Replicas do not look into the note.
/// </summary>
/// <param name="TableId">The import's first table, under which <see cref="SystemTables.ImportProgress"/> keeps it.</param>
/// <param name="Before">The note that must be there; empty for none.</param>
/// <param name="After">The new note.</param>
internal sealed record ProgressChange(int TableId, ReadOnlyMemory<byte> Before, ReadOnlyMemory<byte> After)
{
    private const int MaxNoteBytes = 128;

    public static Format<ProgressChange> Format { get; } = new(
        FieldLayout.Array,
        (ref codec, change) => new(codec.Int32(change?.TableId), codec.Bytes(change?.Before), codec.Bytes(change?.After)),
        afterRead: change => change.After.Length <= MaxNoteBytes
            ? change
            : throw new MalformedDataException("The note of an import's progress is too long."));
}
