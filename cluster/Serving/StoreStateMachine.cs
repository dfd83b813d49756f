using ClusterDb.Replication;

namespace ClusterDb.Cluster.Serving;

/// <summary>Joins storage and replication, which know nothing of each other.</summary>
internal sealed class StoreStateMachine(Store store) : IStateMachine
{
    public long AppliedIndex => store.AppliedIndex;

    public void Apply(
        long index, long utcTicks, ReadOnlySpan<ReadOnlyMemory<byte>> commands, Span<ReadOnlyMemory<byte>> outcomes) =>
        store.Apply(index, utcTicks, commands, outcomes);

    public void Apply(
        long index, long utcTicks, ReadOnlySpan<ReadOnlyMemory<byte>> commands, Span<ReadOnlyMemory<byte>> outcomes,
        Action onPause) => store.Apply(index, utcTicks, commands, outcomes, onPause);

    public bool TryOvertake(
        long index, long utcTicks, ReadOnlySpan<ReadOnlyMemory<byte>> commands, Span<ReadOnlyMemory<byte>> outcomes) =>
        store.TryOvertake(index, utcTicks, commands, outcomes);

    public bool NeedsOwnEntry(ReadOnlyMemory<byte> command) => Store.NeedsOwnEntry(command);

    public long Flush() => store.Flush();

    public long CreateCheckpoint(string folder) => store.CreateCheckpoint(folder);

    public long VerifyCheckpoint(string folder) => store.VerifyCheckpoint(folder);

    public void InstallCheckpoint(string folder) => store.InstallCheckpoint(folder);
}
