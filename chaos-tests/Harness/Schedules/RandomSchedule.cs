using System.Diagnostics;
using ClusterDb.Chaos.Clusters;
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
        var disks = run.Cluster.Nodes[0].Disk is Ext4Disk ? Cards.ForExt4 : [];
        var changes = run.Cluster.Plan.Spares > 0 ? Cards.ForMembership : [];
        var founder = run.Cluster.Plan.IsGrown ? Cards.ForGrownCluster : [];
        Card[] asked = [.. changes, .. founder, Cards.OldCopy, .. run.HasLargeLoad ? Cards.ForLargeCommits : []];

        // These come first, so that however short a run is, it has those that it was asked for, and an old copy as
        // soon as there is one.
        _deck = new Deck([.. Cards.ForAnyUser, .. disks, .. asked], onTop: asked, new Random(_random.Next()));
    }

    /// <summary>Below 1, storms and faults are shorter and closer together.</summary>
    public double TimeScale { get; init; } = 1;

    /// <summary>Told after each calm how much time has passed.</summary>
    public Action<TimeSpan>? Progress { get; init; }

    /// <summary>The faults that never had their turn, or that this cluster is too small for.</summary>
    public IEnumerable<string> Unplayed => _deck.Unplayed.Select(card => card.Name);

    /// <summary>Puts the nodes on ext4 if this user can, and otherwise says which faults are lost.</summary>
    public static async Task<ClusterPlan> WithBestDisksAsync(ClusterPlan plan, Action<string> report)
    {
        if (await DiskSupport.Ext4.SkipReasonAsync() is not { } reason)
        {
            return plan.OnExt4();
        }

        report($"Skipping {string.Join(", ", Cards.ForExt4.Select(card => card.Name))}. {reason}");
        return plan;
    }

    /// <summary>
    /// Goes on until it has done enough, given the time so far. A violation ends it early, with the evidence fresh.
    /// </summary>
    public async Task RunAsync(Func<TimeSpan, bool> isEnough)
    {
        var watch = Stopwatch.StartNew();
        bool IsOver() => isEnough(watch.Elapsed) || _run.History.HasViolation;
        while (!IsOver())
        {
            var endsAt = watch.Elapsed + (StormLength * TimeScale);
            await BlowAsync(
                new Storm(_run, Wait.UntilAsync(() => watch.Elapsed >= endsAt || IsOver())), new Random(_random.Next()));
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
