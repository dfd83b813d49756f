namespace ClusterDb.Chaos.Tests.History;

/// <summary>The valid history of an imagined run on five nodes, with overlapping calls, faults and elections.</summary>
internal sealed class SyntheticRun(int seed, int operations, int seconds = 1800)
{
    private const int Nodes = 5, Processes = 16, CallsPerRotation = 200;
    private const long Second = Readable.NanosPerSecond;

    private static readonly (FaultArea Area, string Kind)[] Kinds =
    [
        (FaultArea.Process, "kill"), (FaultArea.Process, "pause"), (FaultArea.Network, "partition"), (FaultArea.Network, "delay"),
        (FaultArea.Network, "one-way cut"), (FaultArea.Disk, "power loss"), (FaultArea.Disk, "stall"),
    ];

    private readonly Random _random = new(seed);

    public IEnumerable<Entry> Entries()
    {
        yield return new RunStarted("Synthetic run", seed, Nodes, DateTimeOffset.UnixEpoch);
        var events = new Queue<Entry>(Events().OrderBy(entry => entry.AtNanos));
        var database = new SyntheticDatabase(_random);
        var (id, faults, hasLeader, now) = (0, 0, false, 0L);
        for (var call = 1; call <= operations; call++)
        {
            now = call * (seconds * Second / operations);
            while (events.TryPeek(out var next) && next.AtNanos <= now)
            {
                faults += next switch { FaultStarted => 1, FaultEnded => -1, _ => 0 };
                hasLeader = next is LeaderSeen leader ? leader.Node is not null : hasLeader;
                yield return events.Dequeue();
            }

            if (hasLeader || _random.Next(5) == 0)
            {
                var outcome = !hasLeader ? (Outcome)_random.Next(1, 3) : _random.Next(30) == 0 ? Outcome.Failed : Outcome.Ok;
                var made = database.Run(outcome == Outcome.Ok || (outcome == Outcome.Unknown && _random.Next(2) == 0));
                var latency = (long)((1 + (2 * faults)) * 2e6 / Math.Sqrt(1 - _random.NextDouble()));
                yield return new Operation(++id, id % Processes, Math.Max(0, now - latency), now, outcome, made);
            }

            foreach (var read in (hasLeader && call % CallsPerRotation == 0) || call == operations ? database.Rotate() : [])
            {
                yield return new Operation(++id, id % Processes, ++now, ++now, Outcome.Ok, read);
            }
        }

        yield return new RunEnded(now);
    }

    private IEnumerable<Entry> Events()
    {
        var (leader, id) = (0, 0);
        yield return new LeaderSeen(0, leader);
        for (var at = 3 * Second; at < (seconds - 15) * Second; at += _random.NextInt64(5 * Second, 12 * Second))
        {
            var (area, kind) = Kinds[_random.Next(Kinds.Length)];
            var node = _random.Next(Nodes);
            int[] nodes = kind == "partition" ? [node, (node + 1) % Nodes] : [node];
            yield return new FaultStarted(
                at, ++id, new Fault(area, kind, nodes, area == FaultArea.Network ? "from the rest" : null));
            yield return new FaultEnded(at + _random.NextInt64(2 * Second, 9 * Second), id);
            if (nodes.Contains(leader) && kind != "delay")
            {
                yield return new LeaderSeen(at + (Second / 10));
                yield return new LeaderSeen(
                    at + _random.NextInt64(Second, 4 * Second), leader = (node + _random.Next(2, Nodes)) % Nodes);
            }
        }
    }
}
