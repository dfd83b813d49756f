namespace ClusterDb.Replication.Tests;

/// <summary>A follower with entries 1 to 3 of term 2, against leaders that forgetful voters elected.</summary>
public sealed class ContradictionTests : IAsyncLifetime
{
    private static readonly LogEntry[] Own = [.. "abc".Select((text, i) => ScriptedPeer.Entry(i + 1, 2, $"{text}"))];
    private static readonly TermStart Empty = new(0, 0);
    private static readonly TermStart Second = new(1, 2, Own[0].Checksum);

    private readonly TestGroup _group = new(1, 1, 1);
    private ScriptedPeer[] _peers = [];

    private TestNode Follower => _group[0];

    public async ValueTask InitializeAsync()
    {
        _peers = _group.ScriptFrom(1, peer => peer.Grants = false);
        await _group.StartAsync(0);
        await _group.ConnectedAsync(0);
    }

    public ValueTask DisposeAsync() => _group.DisposeAsync();

    [Theory]
    [InlineData("another entry")]
    [InlineData("another predecessor")]
    [InlineData("a shorter log")]
    [InlineData("a longer log")]
    [InlineData("another leader of the same term")]
    [InlineData("a snapshot beyond")]
    [InlineData("a snapshot before")]
    public async Task A_restarted_node_whose_commits_are_contradicted_stops_and_keeps_them(string by)
    {
        await FollowAsync(commitIndex: 3);
        await _group.CrashAsync(0);
        await _group.StartAsync(0);
        var membership = Follower.Log.Membership;

        await AssertStopsAsync(by switch
        {
            "another entry" => new AppendRequest(3, 1, 2, 0, [ScriptedPeer.Entry(2, 3, "x")]),
            "another predecessor" => new AppendRequest(3, 3, 3, 0, []),
            "a shorter log" => Probe(3, previous: 1, Empty, Second, new(2, 3, 7)),
            "a longer log" => Probe(4, previous: 900, Empty, Second, new(3, 3, 7), new(901, 4, 8)),
            "another leader of the same term" => Probe(2, previous: 0, Empty, Second with { Checksum = 7 }),
            "a snapshot beyond" => new SnapshotOffer(
                3, Guid.NewGuid(), new LogBase(900, 3, membership) { Terms = new([Empty, Second, new(3, 3, 7)]) }, []),
            _ => new SnapshotOffer(3, Guid.NewGuid(), new LogBase(2, 3, membership), []),
        });

        await _group.CrashAsync(0);
        await _group.StartAsync(0);
        await Wait.UntilAsync(() => Follower.Machine.Items.SequenceEqual(["a", "b", "c"]));
    }

    [Fact]
    public async Task A_deposed_leader_and_one_that_replaces_only_uncommitted_entries_stop_nobody()
    {
        await FollowAsync(commitIndex: 2);

        Assert.False((await SendAsync(Probe(1, previous: 0, Empty, new(1, 1, 7)))).Accepted);
        Assert.True((await SendAsync(Probe(3, previous: 2, Empty, Second, new(3, 3, 7)))).Accepted);
        Assert.True((await SendAsync(new AppendRequest(3, 1, 2, 3, [Own[1], ScriptedPeer.Entry(3, 3, "x")]))).Accepted);

        await Wait.UntilAsync(() => Follower.Machine.Items.SequenceEqual(["a", "b", "x"]));
    }

    [Fact]
    public async Task Entries_not_known_to_be_committed_are_kept_if_their_leader_has_since_gone_backwards()
    {
        var copy = RunHistory.Begin(Follower.Log.Membership.Find(1)!.Incarnation, new(1, 0));
        _peers[0].Runs = copy.WithNextRun(new(1, 0)) with { Reached = new(2, 0) };
        await FollowAsync(commitIndex: 2);
        var probe = Probe(3, previous: 2, Empty, Second, new(3, 3, 7));

        await AssertStopsAsync(probe with { Introduction = probe.Introduction! with { Runs = [copy.WithNextRun(new(1, 0))] } });
    }

    [Fact]
    public async Task The_terms_of_a_log_outlive_cuts_trims_and_restarts()
    {
        using var test = new TestLog(segmentBytes: 1);
        await test.AppendAsync(1, 1, "a", "b");
        await test.AppendAsync(3, 2, "cut");
        await test.AppendAsync(3, 3, "c");
        await test.AppendAsync(4, 5, "d");
        await test.AppendAsync(5, 5, "e");
        var terms = test.Log.Terms.Starts;

        test.Log.Trim(upTo: 4, keepBytes: 0);
        test.Close();

        Assert.Equal([(0, 0), (1, 1), (3, 3), (4, 5)], terms.Select(start => ((int)start.Index, (int)start.Term)));
        Assert.Equal(4, test.Log.Base.Index);
        Assert.Equal(terms, test.Log.Terms.Starts);
    }

    private static AppendRequest Probe(long term, long previous, params TermStart[] terms) =>
        new(term, previous, terms.Last(start => start.Index <= previous).Term, 0, []) { Introduction = new(new(terms), []) };

    private async Task FollowAsync(long commitIndex)
    {
        await _peers[0].AppendAsync(_group.AddressOf(0), new AppendRequest(2, 0, 0, commitIndex, [.. Own]));
        await Wait.UntilAsync(() => Follower.Machine.AppliedIndex == commitIndex);
    }

    private Task<AppendReply> SendAsync(AppendRequest request) => _peers[1].AppendAsync(_group.AddressOf(0), request);

    private async Task AssertStopsAsync(IPayload request)
    {
        var method = request is SnapshotOffer ? PeerMethod.OfferSnapshot : PeerMethod.Append;
        await Assert.ThrowsAsync<TransportException>(
            () => _peers[1].CallAsync(_group.AddressOf(0), method, request, Number.Format));
        var failure = Assert.IsType<LogContradictedException>(await Follower.Replica.Failure.WaitAsync(Wait.Limit));
        Assert.Contains("node 2 contradicts", failure.Message);
    }
}
