using ClusterDb.Replication.Log;
using DotNext.IO;
using DotNext.IO.Log;
using DotNext.Net.Cluster.Consensus.Raft;

namespace ClusterDb.Replication.Raft;

/// <summary>Carries an entry, a snapshot's installation or a bare term through DotNext and back to our log.</summary>
internal readonly record struct RaftEntry(long Term, LogEntry? Entry = null, Action? Install = null) : IRaftLogEntry
{
    public bool IsSnapshot => Install is not null;

    public bool IsReusable => true;

    public long? Length => Entry?.Bytes.Length ?? 0;

    public ValueTask WriteToAsync<TWriter>(TWriter writer, CancellationToken token)
        where TWriter : IAsyncBinaryWriter => writer.WriteAsync(Entry?.Bytes ?? default, null, token);
}

internal sealed class RaftEntries(List<LogEntry> entries) : ILogEntryProducer<RaftEntry>
{
    private int _taken;

    public long RemainingCount => entries.Count - _taken;

    public RaftEntry Current => new(entries[_taken - 1].Term, entries[_taken - 1]);

    public ValueTask<bool> MoveNextAsync() => new(_taken < entries.Count && ++_taken > 0);

    public ValueTask DisposeAsync() => default;
}
