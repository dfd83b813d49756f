using ClusterDb.Replication.Messages;
using MessagePack;

namespace ClusterDb.Replication.Members;

/// <summary>Some nodes, in order of id.</summary>
internal sealed record NodeIds(IReadOnlyCollection<int> Ids) : Message
{
    public static NodeIds None { get; } = new([]);

    public static NodeIds Read(ref MessagePackReader reader) =>
        new(reader.ReadList(Number.Read).ConvertAll(id => checked((int)id.Value)));

    public override void Write(ref MessagePackWriter writer) => writer.WriteList([.. Ids.Select(id => new Number(id))]);
}
