using ClusterDb.Codec;
using ClusterDb.Replication.Messages;

namespace ClusterDb.Replication.Members;

/// <summary>Some nodes, in order of id.</summary>
internal sealed record NodeIds(IReadOnlyCollection<int> Ids)
{
    public static NodeIds None { get; } = new([]);

    public static Format<NodeIds> Format { get; } = new(FieldLayout.Bare, (ref codec, nodes) => new(
        codec.GrowingList(nodes?.Ids.Select(id => new Number(id)), Number.Format).ConvertAll(id => checked((int)id.Value))));
}
