using System.Diagnostics;
using ClusterDb.Chaos.Disks;
using ClusterDb.Chaos.Faults;
using ClusterDb.Chaos.Runs;

namespace ClusterDb.Chaos.Schedules;

/// <summary>
/// Storms of overlapping faults, each followed by a calm in which the cluster must recover. The seed fixes the choices, but not
/// how they interleave with the nodes' own timing, so a run can be repeated in kind and never exactly.
/// </summary>
internal sealed class RandomSchedule
{
    private const int MostAtOnce = 4, SignOfLife = 10;

    private static readonly TimeSpan StormLength = TimeSpan.FromSeconds(20);

    private readonly ChaosRun _run;
    private readonly Random _random;
    private readonly Deck _deck;

    /// <summary>Draws on every fault that the cluster's disks allow, and changes the membership if it has spares.</summary>
    public RandomSchedule(ChaosRun run, int seed)
    {
        (_run, _random) = (run, new Random(seed));
        Card[] cards =
        [
            .. Cards.ForAnyUser,
            .. run.Cluster.Nodes[0].Disk is Ext4Disk ? Cards.ForExt4 : [],
            .. run.Cluster.Plan.Spares > 0 ? Cards.ForMembership : [],
        ];
        _deck = new Deck(cards, new Random(_random.Next()));
    }

    /// <summary>Below 1, storms and faults are shorter and closer together.</summary>
    public double TimeScale { get; init; } = 1;

    /// <summary>Told after each calm how much time has passed.</summary>
    public Action<TimeSpan>? Progress { get; init; }

    /// <summary>The faults that never had their turn, or that this cluster is too small for.</summary>
    public IEnumerable<string> Unplayed => _deck.Unplayed.Select(card => card.Name);

    /// <summary>Ends early at a violation, which keeps the evidence near the end of the logs, or on request.</summary>
    public async Task RunAsync(TimeSpan length, CancellationToken stop = default)
    {
        var watch = Stopwatch.StartNew();
        while (length - watch.Elapsed is { Ticks: > 0 } left && !_run.History.HasViolation && !stop.IsCancellationRequested)
        {
            var end = Task.Delay(TimeSpan.FromTicks(Math.Min(left.Ticks, (StormLength * TimeScale).Ticks)), stop);
            await BlowAsync(new Storm(_run, end), new Random(_random.Next()));
            if (await _run.Calm.ReachAsync())
            {
                Progress?.Invoke(watch.Elapsed);
            }
        }
    }

    private static async Task PlayAsync(Card card, Turn turn)
    {
        await Task.Run(() => card.Play(turn));
        turn.Release();
    }

    private async Task BlowAsync(Storm storm, Random random)
    {
        List<Task> playing = [];
        while (await Task.WhenAny(storm.End, Task.Delay(random.Seconds(0.3, 3) * TimeScale)) != storm.End)
        {
            // A cluster that is down has nothing in flight to lose, so most faults wait for it to be at work again.
            var turn = new Turn(storm, new Random(random.Next()), TimeScale);
            var successes = _run.Load.Successes + (random.OneIn(4) ? 0 : SignOfLife);
            await Wait.UntilAsync(() => _run.Load.Successes >= successes || storm.End.IsCompleted);
            if (!storm.End.IsCompleted && playing.Count(fault => !fault.IsCompleted) < MostAtOnce && _deck.Draw(turn) is { } card)
            {
                playing.Add(PlayAsync(card, turn));
            }
        }

        await Task.WhenAll(playing);
    }
}
