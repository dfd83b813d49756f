using ClusterDb.Codec;
using ClusterDb.Replication.Files;

namespace ClusterDb.Replication.Identity;

/// <summary>
/// Histories of runs as a file holds them: checksum of the rest (8), cluster id, histories. Without them a node can tell less,
/// but nothing false, so a file that is missing or unreadable is taken as empty and not as damage.
/// </summary>
internal sealed record RunFile(Guid ClusterId, IReadOnlyList<RunHistory> Histories)
{
    public static IReadOnlyList<RunHistory> Load(string path, Guid clusterId)
    {
        var content = File.Exists(path) ? File.ReadAllBytes(path) : [];
        return LeadingChecksum.Matches(content)
            && Format.Decode(content.AsMemory(LeadingChecksum.Bytes)) is var file && file.ClusterId == clusterId
            ? file.Histories
            : [];
    }

    public byte[] ToContent()
    {
        byte[] content = [.. new byte[LeadingChecksum.Bytes], .. Format.Encode(this)];
        LeadingChecksum.Set(content);
        return content;
    }

    private static Format<RunFile> Format { get; } = new(FieldLayout.Bare, (ref codec, file) => new(
        codec.Guid(file?.ClusterId), codec.GrowingList(file?.Histories, RunHistory.Format)));
}
