using ClusterDb.Replication.Members;
using ClusterDb.Replication.Messages;
using ClusterDb.Replication.Peers;
using Microsoft.Extensions.Logging.Abstractions;

namespace ClusterDb.Cluster.Tests;

public sealed class TlsClusterTests : IAsyncDisposable
{
    private readonly TempFolder _folder = new();
    private readonly TestAuthority _ca = new("Old CA");
    private readonly Dictionary<int, SecretFolder> _files = [];
    private readonly TestCluster _cluster;

    public TlsClusterTests() => _cluster = new TestCluster(1, 1, 1)
    {
        Configure = cluster => cluster with { NwParams = new() { SslParams = Params(_files[cluster.NodeId]) } },
    };

    public async ValueTask DisposeAsync()
    {
        await _cluster.DisposeAsync();
        _folder.Dispose();
    }

    [Fact]
    public async Task The_CA_and_every_certificate_rotate_under_load_and_the_old_CA_is_refused_afterwards()
    {
        var (next, ids) = (new TestAuthority("New CA"), Enumerable.Range(0, 3).ToList());
        var (old, renewed) = (ids.ConvertAll(_ => _ca.Node()), ids.ConvertAll(_ => next.Node()));
        ids.ForEach(id => _files[id] = new(_folder, old[id], _ca));
        await _cluster.StartAllAsync();
        var (oldClient, newClient) = (_ca.Client(), next.Client());
        var client = new SecretFolder(_folder, oldClient, _ca);
        var options = new DatabaseOptions { SslParams = Params(client), LoggerFactory = _cluster.Log.For("client") };
        await using var writers = await SteadyWriters.StartAsync(_cluster.Addresses, options);
        await using var leftBehind = await Database.ConnectAsync(
            $"{_cluster.Nodes[0].Address},discover_nodes=false,connect_timeout=50s",
            new() { SslParams = Params(new(_folder, _ca.Client("bob"), _ca, next)) });

        await StepAsync(old, oldClient, [_ca, next], "Loaded the CA file, with 2");
        await StepAsync(renewed, newClient, [_ca, next], "Loaded the certificate");
        await StepAsync(renewed, newClient, [next], "Loaded the CA file, with 1");

        await Wait.UntilAsync(() => _cluster.Log.Count("'CN=bob' is untrusted") > 0);
        var error = await Assert.ThrowsAsync<ClusterDbException>(() => leftBehind.GetStatusAsync());
        Assert.Equal(ErrorCode.TlsFailed, error.Code);
        Assert.Contains("'CN=bob' is untrusted: its issuer 'CN=Old CA'", error.Message);
        await Wait.UntilAsync(() => _cluster.Running.All(node => node.ActiveNodes.Count == 3));
        await writers.StopAndCheckAsync(_cluster);

        async Task StepAsync(List<TestCertificate> ofNodes, TestCertificate ofClient, TestAuthority[] trusted, string logged)
        {
            ids.ForEach(id => _files[id].Swap(ofNodes[id], trusted));
            client.Swap(ofClient, trusted);
            await Wait.UntilAsync(() => _cluster.Log.Count(logged) == 4, logged);
            await writers.ProgressAsync();
        }
    }

    [Fact]
    public async Task A_cluster_with_DNS_names_alone_forms_once_a_wrong_name_is_mended_and_admits_only_the_rightful()
    {
        var named = _cluster.Nodes.ConvertAll(node => new ClusterNodeParams(node.Address.Replace("127.0.0.1", "localhost")));
        _cluster.Nodes.Clear();
        _cluster.Nodes.AddRange(named);
        foreach (var id in Enumerable.Range(0, 3))
        {
            _files[id] = new(_folder, _ca.Node(id == 2 ? "db9" : "localhost"), _ca);
            await _cluster.StartAsync(id);
        }

        const string BothNames = "wrong name: it is for db9, not for localhost";
        await Wait.UntilAsync(() => _cluster.Running.All(node => node.Status.Problem?.Contains(BothNames) == true));
        Assert.Contains(
            _cluster.Log.Lines, line => line.StartsWith("node 2: Others are likely to refuse", StringComparison.Ordinal));
        _files[2].Swap(_ca.Node("localhost"), _ca);
        await _cluster.WaitUntilReadyAsync();

        // Good for its own host, this certificate speaks for no other: not for a member, and not for a newcomer.
        var leader = await _cluster.LeaderAsync();
        var member = (leader + 1) % 3;
        var elsewhere = _ca.Node("db9");
        await AssertRefusedAsync($"{BothNames}, the host of node {member}", leader, elsewhere, member, "db9:1");
        await AssertRefusedAsync($"{BothNames}, the host of node 7", leader, elsewhere, 7, "localhost:1");
        await AssertRefusedAsync(
            "is not a node's", leader, _ca.Issue("ann", [TestAuthority.ClientAuth], ["localhost"]), 7, "localhost:1");
        var asking = await GreetAsync(leader, elsewhere, 7, "db9:1");
        using (asking.Connection)
        {
            var join = new MemberChange(MemberChangeKind.Join, 7, "localhost:1", 1, Guid.NewGuid());
            var reply = await asking.CallAsync(PeerMethod.Join, join, LeaderReply.Format, Wait.Limit);
            Assert.Contains(BothNames, Assert.Throws<Replication.ReplicationException>(() => reply.Result()).Message);
        }

        // A connection that took an id while that was free ends once the id is another host's.
        var squatter = await GreetAsync(leader, elsewhere, 3, "db9:1");
        using var squatting = squatter.Connection;
        _files[3] = new(_folder, _ca.Node(), _ca);
        await _cluster.StartAsync(new ClusterParams { NodeId = 3, Join = _cluster.Addresses, Self = new(Ports.NextAddress()) });
        await _cluster.WaitUntilReadyAsync();
        Assert.Equal([0, 1, 2, 3], _cluster[3].Status.Members.Select(each => each.NodeId));
        await Assert.ThrowsAsync<TransportException>(
            () => squatter.CallAsync(PeerMethod.Ping, BytesPayload.Empty, Pong.Format, Wait.Limit).AsTask());

        // A node that is on its own may have missed a member's move, and must let that member in at its new host.
        await Task.WhenAll(Enumerable.Range(1, 3).Select(_cluster.StopAsync));
        await Wait.UntilAsync(() => _cluster[0] is { Status.LeaderId: null, ActiveNodes.Count: 1 });
        (await GreetAsync(0, elsewhere, 1, "db9:1")).Connection.Dispose();
        await AssertRefusedAsync(BothNames, 0, elsewhere, 1, "localhost:1");
    }

    [Fact]
    public async Task Unusable_files_are_refused_before_anything_is_opened()
    {
        _files[0] = new(_folder, _ca.Client(), _ca);

        var ofNode = await Assert.ThrowsAsync<ClusterDbException>(() => _cluster.StartAsync(0));
        var ofClient = await Assert.ThrowsAsync<ClusterDbException>(
            () => Database.ConnectAsync($"{_cluster.Addresses},tls_ca={_folder["none.pem"]}"));

        Assert.Equal((ErrorCode.InvalidSettings, ErrorCode.InvalidSettings), (ofNode.Code, ofClient.Code));
        Assert.Contains("is not a node's", ofNode.Message);
        Assert.Contains("none.pem) does not exist", ofClient.Message);
        Assert.False(Directory.Exists(_cluster.FolderOf(0)));
    }

    private static SslParams Params(SecretFolder files) =>
        new() { CaFilePem = files.Authorities, CertFilePem = files.Certificate, PkeyFilePem = files.Key };

    private async Task AssertRefusedAsync(string reason, int at, TestCertificate certificate, int nodeId, string address) =>
        Assert.Contains(
            reason, (await Assert.ThrowsAsync<TransportException>(() => GreetAsync(at, certificate, nodeId, address))).Message);

    private async Task<PeerSession> GreetAsync(int at, TestCertificate certificate, int nodeId, string address)
    {
        var state = _cluster[at].Supervisor.Folder.State;
        var greeting = new Greeting(
            Greeting.CurrentProtocol, Greeting.CurrentProtocol, nodeId, Guid.NewGuid(), state.ClusterId, state.Founding,
            MayFound: false, Founders: "", Address: address)
        {
            CommandVersion = Command.Version,
        };
        using var tls = new TlsContext(Params(new(_folder, certificate, _ca)), node: null, NullLogger.Instance).Open();
        byte[] hello = [(byte)ConnectionRole.Peer, .. Greeting.Format.Encode(greeting)];
        return new(
            await Connection.OpenAsync(NetworkAddress.Parse(_cluster.Nodes[at].Address), hello, new() { Tls = tls }), greeting);
    }
}
