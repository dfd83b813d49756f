using System.Collections.Concurrent;

namespace ClusterDb.Cluster.Tests;

/// <summary>Collects notices. They are spelled "+1" and "-1" for node 1's connection, "lost" and "back" for the quorum.</summary>
internal sealed class NoticeLog
{
    private readonly ConcurrentQueue<ClusterNotice> _notices = new();

    public IReadOnlyCollection<ClusterNotice> All => _notices;

    public List<int> Leaders =>
        [.. _notices.Where(notice => notice.Kind == NoticeKind.LeaderChange).Select(notice => notice.Node.NodeId)];

    public string Quorum => Spell(_notices.Where(notice => notice.Kind is NoticeKind.QuorumLost or NoticeKind.QuorumRegained));

    public static string Spell(IEnumerable<ClusterNotice> notices) => string.Join(" ", notices.Select(notice => notice.Kind switch
    {
        NoticeKind.Connect => $"+{notice.Node.NodeId}",
        NoticeKind.Disconnect => $"-{notice.Node.NodeId}",
        NoticeKind.LeaderChange => $"L{notice.Node.NodeId}",
        NoticeKind.QuorumLost => "lost",
        _ => "back",
    }));

    public void Add(ClusterNotice notice) => _notices.Enqueue(notice);

    public async Task WatchAsync(Database database, CancellationToken token = default)
    {
        await foreach (var notice in database.WatchClusterAsync(token))
        {
            Add(notice);
        }
    }

    public string Of(int nodeId) =>
        Spell(_notices.Where(notice => notice.Kind <= NoticeKind.Disconnect && notice.Node.NodeId == nodeId));

    /// <summary>Waits until this is all that has been said of a node's connection.</summary>
    public async Task ExpectAsync(int nodeId, string spelled)
    {
        await Wait.UntilAsync(() => Of(nodeId).Length >= spelled.Length, $"notices {spelled}");
        Assert.Equal(spelled, Of(nodeId));
    }

    /// <summary>A busy machine may lose the quorum more often than a test takes it away, so only the end is known.</summary>
    public async Task ExpectQuorumAsync(string ending)
    {
        await Wait.UntilAsync(() => Quorum.EndsWith(ending, StringComparison.Ordinal), $"notices ending in {ending}");
        Assert.Matches("^(lost back ?)*(lost)?$", Quorum);
    }

    public async Task ExpectLeaderAsync(TestCluster cluster)
    {
        await Wait.UntilAsync(
            async () => await cluster.LeaderAsync() is var leaderId && Leaders is [.., var last] && last == leaderId);
        var leaders = Leaders;
        Assert.All(leaders.Zip(leaders.Skip(1)), pair => Assert.NotEqual(pair.First, pair.Second));
    }
}
