using System.Diagnostics;

namespace ClusterDb.Chaos.History;

/// <summary>
/// Writes a run's history as it happens, from any thread, and holds only the operations in flight. Stamps are taken
/// under one lock and never repeat, so their order is an order in which the events really happened.
/// </summary>
internal sealed class HistoryRecorder : IDisposable
{
    private readonly Lock _gate = new();
    private readonly long _origin = Stopwatch.GetTimestamp();
    private readonly SortedDictionary<int, Invocation> _inFlight = [];
    private readonly FileStream _file;
    private long _lastNanos;
    private int _operations;
    private int _faults;
    private LeaderSeen? _leader;
    private bool _ended;

    public HistoryRecorder(string path, string title, int seed, int nodes)
    {
        _file = new FileStream(path, FileMode.CreateNew, FileAccess.Write, FileShare.Read, bufferSize: 1 << 16);
        Write(new RunStarted(title, seed, nodes, DateTimeOffset.UtcNow));
    }

    public bool HasViolation { get; private set; }

    /// <summary>Call before anything is sent. <paramref name="call"/> must name everything that it may write.</summary>
    public Invocation Invoke(int process, Call call)
    {
        lock (_gate)
        {
            var invocation = new Invocation(++_operations, process, Stamp(), call);
            _inFlight.Add(invocation.Id, invocation);
            return invocation;
        }
    }

    /// <summary>Records an acknowledgment, with the call as it turned out if it read anything.</summary>
    public void Ok(Invocation invocation, Call? result = null) => Complete(invocation, Outcome.Ok, result, null);

    public void Failed(Invocation invocation, string error) => Complete(invocation, Outcome.Failed, null, error);

    public void Unknown(Invocation invocation, string error) => Complete(invocation, Outcome.Unknown, null, error);

    /// <summary>Returns the id for <see cref="EndFault"/>. A fault that is never ended lasts to the end of the run.</summary>
    public int StartFault(Fault fault)
    {
        lock (_gate)
        {
            WriteEvent(new FaultStarted(Stamp(), ++_faults, fault));
            return _faults;
        }
    }

    public void EndFault(int id)
    {
        lock (_gate)
        {
            WriteEvent(new FaultEnded(Stamp(), id));
        }
    }

    /// <summary>May be called at every poll: only changes are written.</summary>
    public void Leader(int? node)
    {
        lock (_gate)
        {
            if (_leader is null || _leader.Node != node)
            {
                WriteEvent(_leader = new LeaderSeen(Stamp(), node));
            }
        }
    }

    public void Violation(string explanation)
    {
        lock (_gate)
        {
            WriteEvent(new Violation(Stamp(), explanation));
            HasViolation = true;
        }
    }

    /// <summary>Ends the run. Operations still in flight may yet take effect, so they are recorded as unknown.</summary>
    public void Dispose()
    {
        lock (_gate)
        {
            if (_ended)
            {
                return;
            }

            foreach (var invocation in _inFlight.Values.ToList())
            {
                Unknown(invocation, "still in flight when the run ended");
            }

            Write(new RunEnded(Stamp()));
            _ended = true;
            _file.Dispose();
        }
    }

    private void Complete(Invocation invocation, Outcome outcome, Call? result, string? error)
    {
        lock (_gate)
        {
            var (id, process, invokedNanos, call) = invocation;
            var now = Stamp();
            if (!_inFlight.Remove(id))
            {
                throw new InvalidOperationException($"Operation {id} is already complete.");
            }

            Write(new Operation(id, process, invokedNanos, now, outcome, result ?? call, error));
        }
    }

    private long Stamp()
    {
        ObjectDisposedException.ThrowIf(_ended, this);
        return _lastNanos = Math.Max(_lastNanos + 1, Stopwatch.GetElapsedTime(_origin).Ticks * TimeSpan.NanosecondsPerTick);
    }

    // Events are rare, and they are what someone who follows the file of a hung run wants to see.
    private void WriteEvent(Entry entry)
    {
        Write(entry);
        _file.Flush();
    }

    // One write for the line and its end, so that a killed run leaves whole lines.
    private void Write(Entry entry) => _file.Write([.. HistoryFile.Encode(entry), (byte)'\n']);
}

internal sealed record Invocation(int Id, int Process, long InvokedNanos, Call Call);
