using System.Diagnostics;
using System.Runtime.InteropServices;
using ClusterDb.Replication.Log;
using ClusterDb.Replication.Observing;

namespace ClusterDb.Replication.Applying;

/// <summary>
/// The commands of the entry that is being applied, and their outcomes. It is used for one entry after another.
/// </summary>
internal sealed class EntryRun
{
    private readonly List<ReadOnlyMemory<byte>> _commands = [];
    private readonly List<ReadOnlyMemory<byte>> _outcomes = [];
    private long _started;
    private long _ended;

    public Span<ReadOnlyMemory<byte>> Commands => CollectionsMarshal.AsSpan(_commands);

    public Span<ReadOnlyMemory<byte>> Outcomes => CollectionsMarshal.AsSpan(_outcomes);

    public void Begin(LogEntry entry)
    {
        entry.ReadCommands(_commands);
        CollectionsMarshal.SetCount(_outcomes, _commands.Count);
        _started = Stopwatch.GetTimestamp();
    }

    public void End(ReplicaMetrics? metrics)
    {
        _ended = Stopwatch.GetTimestamp();
        if (_commands.Count > 0)
        {
            metrics?.BatchSize.Record(_commands.Count);
            metrics?.Apply.Record(Stopwatch.GetElapsedTime(_started, _ended).TotalSeconds);
        }
    }

    /// <summary>Gives the outcomes to the entry's callers, if it has any on this node.</summary>
    public void Answer(LogEntry entry)
    {
        if (entry.Proposals is { } proposals)
        {
            entry.Proposals = null;
            using var cork = Cork.Insert();
            for (var i = 0; i < proposals.Count; i++)
            {
                proposals[i].Trace?.NoteApplied(entry.Index, proposals.Count, _started, _ended);
                proposals[i].TrySetResult(_outcomes[i]);
            }
        }
    }

    public void Clear()
    {
        _commands.Clear();
        _outcomes.Clear();
    }
}
