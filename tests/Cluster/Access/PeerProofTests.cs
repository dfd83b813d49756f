using ClusterDb.Replication;
using ClusterDb.Replication.Members;
using ClusterDb.Replication.Messages;
using ClusterDb.Replication.Peers;
using Microsoft.Extensions.Logging.Abstractions;

namespace ClusterDb.Cluster.Tests.Access;

/// <summary>Every certificate here is from the cluster's CA and for the nodes' host, so only the token can tell.</summary>
public sealed class PeerProofTests : IAsyncDisposable
{
    private const string Token = "the-first-admin-token", NextToken = "the-second-admin-token";
    private const string Refusal = "has not proved that it holds one of its admin tokens";

    private readonly TempFolder _folder = new();
    private readonly TestAuthority _ca = new();
    private readonly Dictionary<int, SslParams> _certificates = [];
    private TestCluster _cluster;

    public PeerProofTests() => _cluster = NewCluster(Command.Version);

    public async ValueTask DisposeAsync()
    {
        await _cluster.DisposeAsync();
        _folder.Dispose();
    }

    [Theory]
    [InlineData(null)]
    [InlineData("a-token-of-somebody-else")]
    public async Task Without_the_token_a_node_neither_joins_nor_takes_the_place_of_a_member(string? token)
    {
        await StartGuardedAsync();
        await _cluster[0].Database.CreateTableAsync<Item>("items");
        SetTokens(3, token);
        await AssertKeptOutAsync(await _cluster.JoinAsync());
        Assert.Equal("0:1 1:1 2:1", _cluster[0].Status.Votes());

        // What the others know of node 2 outlives their restart.
        await Wait.UntilAsync(() => ProvenAt(0).Contains(2) && ProvenAt(1).Contains(2));
        await Task.WhenAll(Enumerable.Range(0, 4).Select(_cluster.StopAsync));
        _cluster.Nodes.RemoveAt(3);
        Directory.Delete(_cluster.FolderOf(2), recursive: true);
        SetTokens(2, token);
        await _cluster.StartAsync(0);
        await _cluster.StartAsync(1);
        await AssertKeptOutAsync(await _cluster.StartAsync(2));
        await Wait.UntilAsync(() => WarningsOf(_cluster[0]).Any(IsRefusal));

        await _cluster.StopAsync(2);
        SetTokens(2, Token);
        await _cluster.StartAsync(2);
        await _cluster.WaitForVotesAsync("0:1 1:1 2:1");
    }

    [Fact]
    public async Task A_proof_is_good_only_with_the_certificate_that_it_was_made_for()
    {
        await StartGuardedAsync();
        var (member, other) = (GreetingOf(1), NewCertificate());
        using var tls = Open(CertificateOf(1));
        var proof = new TokenProof(IsWelcome: false, tls.Credentials.Own!.Leaf).Make(AccessTokens.Hash(Token), member);
        var proven = member with { Details = new() { Proofs = [proof] } };

        (await GreetAsync(0, proven, CertificateOf(1))).Connection.Dispose();

        await AssertRefusedAsync(0, proven, other);
        await AssertRefusedAsync(0, member with { Details = new() }, CertificateOf(1));
        await AssertRefusedAsync(0, member, CertificateOf(1));
    }

    [Fact]
    public async Task While_the_first_release_may_run_a_member_without_proof_is_known_by_the_certificate_at_its_address()
    {
        await _cluster.DisposeAsync();
        _cluster = NewCluster(Command.FirstVersion);
        await StartGuardedAsync();
        var leaderId = await _cluster.LeaderAsync();
        var (memberId, other) = ((leaderId + 1) % 3, NewCertificate());
        var member = GreetingOf(memberId);

        await AssertRefusedAsync(leaderId, member, other);
        await AssertRefusedAsync(leaderId, GreetingOf(leaderId), CertificateOf(leaderId));
        await AssertRefusedAsync(leaderId, member with { NodeId = 3 }, CertificateOf(memberId));

        // Such a member passes on anybody's request to join, so the leader asks the newcomer itself.
        var session = await GreetAsync(leaderId, member, CertificateOf(memberId));
        using var connection = session.Connection;
        var newcomer = new ClusterParams { NodeId = 3, Self = new(Ports.NextAddress()), Join = Ports.NextAddress() };
        Assert.Equal((ReplicationFailure.Refused, 3), (await PassOnAsync(), _cluster[leaderId].Status.Members.Count));
        SetTokens(3, Token);
        Assert.Equal((default, 4), (await PassOnAsync(), _cluster[leaderId].Status.Members.Count));

        // With no leader and no connection to the member, the caller's word on its address still counts for nothing.
        await Task.WhenAll(Enumerable.Range(0, 3).Where(id => id != leaderId).Select(_cluster.StopAsync));
        await Wait.UntilAsync(() => _cluster[leaderId].Status.LeaderId is null);
        await _cluster.StartAsync(newcomer);
        await AssertRefusedAsync(leaderId, member with { Address = newcomer.Self.Address }, CertificateOf(3));

        async Task<ReplicationFailure> PassOnAsync()
        {
            var incarnation = (await _cluster.StartAsync(newcomer)).Supervisor.Folder.State.Incarnation;
            var join = new MemberChange(MemberChangeKind.Join, 3, newcomer.Self.Address, 1, incarnation);
            var reply = await session.CallAsync(PeerMethod.ChangeMembers, join, LeaderReply.Format, Wait.Limit);
            await _cluster.StopAsync(3);
            return reply.Failure;
        }
    }

    [Fact]
    public async Task Access_control_is_turned_on_and_its_token_replaced_one_node_at_a_time_under_load()
    {
        await _cluster.StartAllAsync();
        var user = await _cluster[0].Database.CreateUserAsync("writer", [new(Right.Admin)]);
        var client = new DatabaseOptions { SslParams = new() { CaFilePem = CertificateOf(0).CaFilePem }, Token = user };
        await using var writers = await SteadyWriters.StartAsync(_cluster.Addresses, client);
        foreach (var nodeId in Enumerable.Range(0, 3))
        {
            await RestartAsync(nodeId, Token);
            await Wait.UntilAsync(() => WarningsOf(_cluster[0]).Count == 2 - nodeId);
        }

        await RestartAsync(0, NextToken, Token);
        SetTokens(1, Token, NextToken);
        await RestartAsync(2, NextToken, Token);
        await Wait.UntilAsync(() => _cluster.Log.Count("have changed") > 0);
        await RestartAsync(0, NextToken);
        await writers.StopAndCheckAsync(_cluster);

        async Task RestartAsync(int nodeId, params string[] tokens)
        {
            await _cluster.StopAsync(nodeId);
            SetTokens(nodeId, tokens);
            await _cluster.StartAsync(nodeId);
            await Wait.UntilAsync(() => _cluster.Running.All(node => node.Status.Ready && node.ActiveNodes.Count == 3));
            await writers.ProgressAsync();
        }
    }

    [Fact]
    public async Task The_first_node_with_access_control_can_be_a_newcomer_whose_leader_is_no_founder()
    {
        _cluster.Nodes.RemoveRange(1, 2);
        await _cluster.StartAllAsync();
        await _cluster.JoinAsync();
        await _cluster.WaitForVotesAsync("0:1 1:1");
        await _cluster[0].Database.UpdateMemberAsync(1, qrank: 2);
        await _cluster.StopAsync(0);
        await _cluster.LeaderAsync();
        await _cluster.StartAsync(0);

        SetTokens(2, Token);
        _cluster.Nodes.Add(new(Ports.NextAddress()));
        await _cluster.StartAsync(new ClusterParams { NodeId = 2, Self = _cluster.Nodes[2], Join = _cluster.Nodes[0].Address });

        await _cluster.WaitForVotesAsync("0:1 1:2 2:1");
    }

    private static IReadOnlyList<string> WarningsOf(ClusterNode node) => node.Supervisor.Serving.Replica.Status.Warnings;

    private static bool IsRefusal(string warning) => warning.Contains(Refusal);

    private static TlsContext Open(SslParams certificate) => new TlsContext(certificate, node: null, NullLogger.Instance).Open();

    private static async Task AssertKeptOutAsync(ClusterNode node)
    {
        await Wait.UntilAsync(() => node.Status.Problem?.Contains(Refusal) == true || WarningsOf(node).Any(IsRefusal));
        Assert.Equal((false, 0), (node.Status.HasQuorum, node.Status.Version));
    }

    private TestCluster NewCluster(int version) => new(1, 1, 1)
    {
        Options = new() { MemoryBudgetBytes = 16 << 20, LogBytes = 8 << 20, SupportedVersion = version },
        Configure = node => node with
        {
            NwParams = new() { SslParams = CertificateOf(node.NodeId) },
            AdminTokenFile = File.Exists(TokenFileOf(node.NodeId)) ? TokenFileOf(node.NodeId) : null,
        },
    };

    private async Task StartGuardedAsync()
    {
        Enumerable.Range(0, 3).ToList().ForEach(nodeId => SetTokens(nodeId, Token));
        await _cluster.StartEachAsync(same => same);
        var version = _cluster.Options.SupportedVersion;
        await Wait.UntilAsync(() => _cluster.Running.All(node => node.Status.ClusterVersion == version));
    }

    private IReadOnlyCollection<int> ProvenAt(int nodeId) => _cluster[nodeId].Supervisor.Folder.State.Proven.Ids;

    private string TokenFileOf(int nodeId) => _folder[$"{nodeId}.token"];

    private void SetTokens(int nodeId, params string?[] tokens)
    {
        File.Delete(TokenFileOf(nodeId));
        if (tokens is [not null, ..])
        {
            File.WriteAllLines(TokenFileOf(nodeId), tokens!);
        }
    }

    private SslParams NewCertificate()
    {
        var files = new SecretFolder(_folder, _ca.Node(), _ca);
        return new() { CaFilePem = files.Authorities, CertFilePem = files.Certificate, PkeyFilePem = files.Key };
    }

    private SslParams CertificateOf(int nodeId) =>
        _certificates.GetValueOrDefault(nodeId) ?? (_certificates[nodeId] = NewCertificate());

    /// <summary>All that a welcome tells of a member, in the form of the first release.</summary>
    private Greeting GreetingOf(int nodeId) =>
        _cluster[nodeId].Supervisor.Serving.Replica.Raft!.Node.Handshake.Own with { Details = null };

    private async Task AssertRefusedAsync(int at, Greeting greeting, SslParams certificate) => Assert.Contains(
        Refusal, (await Assert.ThrowsAsync<TransportException>(() => GreetAsync(at, greeting, certificate))).Message);

    private async Task<PeerSession> GreetAsync(int at, Greeting greeting, SslParams certificate)
    {
        using var tls = Open(certificate);
        byte[] hello = [(byte)ConnectionRole.Peer, .. Greeting.Format.Encode(greeting)];
        var connection = await Connection.OpenAsync(NetworkAddress.Parse(_cluster.Nodes[at].Address), hello, new() { Tls = tls });
        return new(connection, greeting);
    }
}
