using ClusterDb.Chaos.Faults;
using ClusterDb.Chaos.Network;

namespace ClusterDb.Chaos.Schedules;

/// <summary>A kind of fault: what it must take, and then how it strikes, lasts and heals.</summary>
internal sealed record Card(string Name, Func<Turn, bool> Take, Func<Turn, Task> Play);

/// <summary>Every fault that a random schedule draws from.</summary>
internal static class Cards
{
    public static IReadOnlyList<Card> ForAnyUser { get; } =
    [
        new("kill", turn => turn.TakeNode(), turn => CopyAsync(turn, turn.Faults.KillAsync(turn.Node))),
        new("kill all", turn => turn.TakeAllNodes(), turn => CopyAsync(turn, turn.Faults.KillAsync(turn.Nodes))),
        new("stop", turn => turn.TakeNode(), turn => CopyAsync(turn, turn.Faults.StopAsync(turn.Node))),
        new("pause", turn => turn.TakeNode(), turn => turn.HoldAsync(turn.Faults.Pause(turn.Node))),
        new("partition", turn => turn.TakeLinks("cut", fewestNodes: 2), turn => CutAsync(turn, "partition", Sides(turn))),
        new("one-way cut", turn => turn.TakeLinks("cut"), turn => CutAsync(turn, "one-way cut", OneWay(turn))),
        new("scattered cuts", turn => turn.TakeLinks("cut", fewestNodes: 3),
            turn => CutAsync(turn, "scattered cuts", Scattered(turn))),
        new("delay", turn => turn.TakeLinks("delay"), turn => turn.HoldAsync(
            turn.Faults.Delay(turn.Random.OneIn(3) ? AllWays(turn) : OneWay(turn), turn.Random.Seconds(0.005, 0.6)))),
        new("slow link", turn => turn.TakeLinks("bandwidth"), turn => turn.HoldAsync(
            turn.Faults.LimitBandwidth(OneWay(turn), turn.Random.Next(8, 256) << 10))),
        new("lost replies", turn => turn.TakeLinks("replies"), turn => turn.HoldAsync(
            turn.Faults.DropReplies(turn.Random.OneIn(2) ? Way.Out(Party.Clients, turn.Nodes) : OneWay(turn)))),
        new("flapping link", turn => turn.TakeLinks("refusal"), turn => turn.HoldAsync(
            turn.Faults.Flap(OneWay(turn), turn.Random.Seconds(0.05, 1)))),
        new("torn write", turn => turn.TakeNode(), turn => turn.HoldAsync(turn.Faults.TearWriteAsync(turn.Node, turn.Random))),
        new("bit flip", turn => turn.TakeData(), turn => turn.HoldAsync(turn.Faults.FlipBitAsync(turn.Node, turn.Random))),
        new("truncated or deleted file", turn => turn.TakeData(), turn => turn.HoldAsync(turn.Random.OneIn(3)
            ? turn.Faults.DeleteFileAsync(turn.Node, turn.Random)
            : turn.Faults.TruncateAsync(turn.Node, turn.Random))),
        new("wiped folder", turn => turn.TakeData(), turn => turn.HoldAsync(turn.Faults.WipeAsync(turn.Node))),
    ];

    public static Card OldCopy { get; } = new(
        "old copy",
        turn => turn.TakeData(turn.OldCopies.HasOneOf),
        turn => turn.HoldAsync(turn.OldCopies.PutBackAsync(turn.Node)));

    /// <summary>The founder starts again as it first did, told of no other node.</summary>
    public static IReadOnlyList<Card> ForGrownCluster { get; } =
    [
        new("wiped founder", turn => turn.TakeData(node => !node.Joins),
            turn => turn.HoldAsync(turn.Faults.DamageAsync("wiped founder", turn.Node, files => files.Wipe()))),
    ];

    public static IReadOnlyList<Card> ForExt4 { get; } =
    [
        new("power loss", turn => turn.TakeNode(), turn => turn.HoldAsync(turn.Faults.LosePowerAsync(turn.Node))),
        new("power loss on all", turn => turn.TakeAllNodes(), turn => turn.HoldAsync(turn.Faults.LosePowerAsync(turn.Nodes))),
        new("stalled disk", turn => turn.TakeNode(), turn => turn.HoldAsync(turn.Faults.Stall(turn.Node))),
        new("failed syncs", turn => turn.TakeNode(), turn => turn.HoldAsync(turn.Faults.FailSyncs(turn.Node))),
        new("full disk", turn => turn.TakeSomeNodes(), FillAsync),
    ];

    public static IReadOnlyList<Card> ForLargeCommits { get; } = ApplyWatch.IsSupported
        ? [new("kill amid a commit", turn => turn.TakeSomeNodes(), KillAmidCommitAsync)]
        : [];

    /// <summary>The cluster grows by its spares at most, and never has fewer voters than founders.</summary>
    public static IReadOnlyList<Card> ForMembership { get; } =
    [
        new("join", turn => turn.TakePlace(turn.Random.Shuffled(turn.Cluster.Nodes.Where(node => !node.IsMember))),
            turn => Task.Run(() => turn.Changes.Join(turn.Node, rank: turn.Random.Next(2)))),
        new("removal", turn => turn.TakePlace(turn.Lineup().Where(node => node.Rank == 0 || turn.Changes.HasSpareVoter)),
            turn => Task.Run(() => turn.Changes.Remove(turn.Node))),
        new("rank change", turn => turn.TakePlace(turn.Lineup()), turn => Task.Run(() => turn.Changes.Rerank(
            turn.Node, turn.Node.Rank != 1 ? 1 : turn.Changes.HasSpareVoter ? 0 : turn.Random.Next(2, 4)))),
    ];

    /// <summary>Nodes that are down are copied, for a later storm.</summary>
    private static async Task CopyAsync(Turn turn, Task<ActiveFault> goingDown)
    {
        var down = await goingDown;
        Array.ForEach(turn.Nodes, turn.OldCopies.Take);
        await turn.HoldAsync(down);
    }

    private static Task CutAsync(Turn turn, string kind, Way[] ways) =>
        turn.HoldAsync(turn.Faults.Cut(kind, ways, turn.Random.OneIn(2) ? Healing.Reset : Healing.Resume));

    private static async Task KillAmidCommitAsync(Turn turn)
    {
        if (await turn.Node.UntilAmidCommitAsync(turn.Random.Seconds(0.05, 2), turn.End))
        {
            await turn.HoldAsync(turn.Faults.TakeDownAsync(FaultArea.Process, "kill amid a commit", turn.Nodes));
        }
    }

    private static async Task FillAsync(Turn turn)
    {
        var full = turn.Faults.Fill(turn.Nodes);
        if (turn.Random.OneIn(3))
        {
            // A node must also be able to start on a full disk.
            await turn.HoldAsync();
            await (await turn.Faults.KillAsync(turn.Node)).HealAsync();
        }

        await turn.HoldAsync(full);
    }

    /// <summary>
    /// Up to half of the nodes are cut off from the rest. Clients reach both sides, and so could see them disagree.
    /// </summary>
    private static Way[] Sides(Turn turn)
    {
        var size = turn.Random.Next(turn.Nodes.Length / 2) + 1;
        return Way.Between(turn.Nodes[..size], turn.Nodes[size..]);
    }

    /// <summary>Into or out of one node, for its peers and at times for the clients too.</summary>
    private static Way[] OneWay(Turn turn)
    {
        Way[] clients = turn.Nodes.Length == 1 || turn.Random.OneIn(3) ? [new(turn.Node, Party.Clients)] : [];
        Way[] ways = [.. Way.Out(turn.Node, turn.Nodes[1..]), .. clients];
        return turn.Random.OneIn(2) ? ways : [.. ways.Select(way => new Way(way.To, way.From))];
    }

    private static Way[] Scattered(Turn turn) => turn.Random.Shuffled(PeerWays(turn))[..turn.Nodes.Length];

    private static Way[] AllWays(Turn turn) => [.. PeerWays(turn), .. Way.Both(Party.Clients, turn.Nodes)];

    private static IEnumerable<Way> PeerWays(Turn turn) =>
        turn.Nodes.SelectMany(node => Way.Out(node, turn.Nodes.Except([node])));
}
