namespace ClusterDb.Chaos.Timeline;

internal sealed record FaultPeriod(Fault Fault, Period Period);

internal sealed record LeaderPeriod(int? Node, Period Period);

/// <summary>What the timeline shows of a history, gathered as it streams past.</summary>
internal sealed class RunSummary
{
    private readonly List<FaultStarted> _faults = [];
    private readonly Dictionary<int, long> _faultEnds = [];
    private readonly List<LeaderSeen> _leaders = [];
    private long _endNanos = 1;
    private long _lastSuccessNanos;
    private Period _longestOutage;

    public RunStarted? Run { get; private set; }

    public Traffic Traffic { get; } = new();

    public Period Period => new(0, _endNanos);

    /// <summary>The longest time in which no operation succeeded.</summary>
    public Period LongestOutage =>
        _endNanos - _lastSuccessNanos > _longestOutage.Nanos ? new Period(_lastSuccessNanos, _endNanos) : _longestOutage;

    public IEnumerable<FaultPeriod> Faults => _faults.Select(started =>
        new FaultPeriod(started.Fault, new Period(started.AtNanos, _faultEnds.GetValueOrDefault(started.Id, _endNanos))));

    public IEnumerable<LeaderPeriod> Leaders => _leaders.Select((seen, i) =>
        new LeaderPeriod(seen.Node, new Period(seen.AtNanos, i + 1 < _leaders.Count ? _leaders[i + 1].AtNanos : _endNanos)));

    /// <summary>The founders, and any node that joined and then led or was hit.</summary>
    public IEnumerable<int> Nodes => Enumerable.Range(0, Run?.Nodes ?? 0)
        .Union(_faults.SelectMany(started => started.Fault.Nodes))
        .Union(_leaders.Select(seen => seen.Node).OfType<int>())
        .Order();

    /// <summary>Passes the entries on, so that the checkers can share the one reading of the file.</summary>
    public IEnumerable<Entry> Observe(IEnumerable<Entry> history)
    {
        foreach (var entry in history)
        {
            Add(entry);
            yield return entry;
        }
    }

    private void Add(Entry entry)
    {
        _endNanos = Math.Max(_endNanos, entry.AtNanos);
        switch (entry)
        {
            case RunStarted run:
                Run = run;
                break;
            case FaultStarted fault:
                _faults.Add(fault);
                break;
            case FaultEnded ended:
                _faultEnds[ended.Id] = ended.AtNanos;
                break;
            case LeaderSeen leader:
                _leaders.Add(leader);
                break;
            case Operation operation:
                Traffic.Add(operation);
                if (operation.Outcome == Outcome.Ok)
                {
                    _longestOutage = LongestOutage;
                    _lastSuccessNanos = operation.AtNanos;
                }

                break;
        }
    }
}
