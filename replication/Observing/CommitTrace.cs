using System.Diagnostics;

namespace ClusterDb.Replication.Observing;

/// <summary>
/// The leader's spans of one traced command. The apply thread only notes the times: the spans are made afterwards, so that no
/// listener runs there.
/// </summary>
internal sealed class CommitTrace
{
    private readonly DateTime _arrived = DateTime.UtcNow;
    private readonly long _arrivedAt = Stopwatch.GetTimestamp();
    private (long Index, int Commands, long Started, long Ended) _applied;

    public static async ValueTask<ReadOnlyMemory<byte>> RunAsync(
        string traceParent, int nodeId, Func<CommitTrace, Task<ReadOnlyMemory<byte>>> submit)
    {
        using var span = NodeTracing.Continue(traceParent, "lead", ActivityKind.Server, nodeId);
        var trace = new CommitTrace();
        try
        {
            var outcome = await submit(trace).ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
            if (span is not null)
            {
                trace.Emit("replicate", nodeId, trace._arrivedAt, trace._applied.Started);
                trace.Emit("apply", nodeId, trace._applied.Started, trace._applied.Ended);
            }

            return outcome;
        }
        catch (ReplicationException error)
        {
            span?.SetStatus(ActivityStatusCode.Error, error.Failure.ToString());
            throw;
        }
    }

    /// <summary>Called before the command's outcome is handed out. The times are <see cref="Stopwatch"/>'s.</summary>
    public void NoteApplied(long index, int commands, long started, long ended) => _applied = (index, commands, started, ended);

    private void Emit(string name, int nodeId, long from, long to)
    {
        using var span = NodeTracing.Source.StartActivity(
            name, ActivityKind.Internal, parentContext: default, startTime: TimeOf(from));
        span?.SetTag(NodeTracing.NodeTag, nodeId)
            .SetTag("clusterdb.log.index", _applied.Index)
            .SetTag("clusterdb.batch.size", _applied.Commands)
            .SetEndTime(TimeOf(to));
    }

    private DateTime TimeOf(long timestamp) => _arrived + Stopwatch.GetElapsedTime(_arrivedAt, timestamp);
}
