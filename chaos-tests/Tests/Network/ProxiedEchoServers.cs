using System.Net;
using ClusterDb.Chaos.Network;

namespace ClusterDb.Chaos.Tests.Network;

/// <summary>Node 0, which the tests hurt, and node 1 as a bystander, each behind its proxy.</summary>
internal sealed class ProxiedEchoServers : IAsyncDisposable
{
    private const int Seed = 11;

    private readonly EchoServer _bystander = new(Ports.Next());

    public ProxiedEchoServers(ISocketOwners? owners = null)
    {
        TestContext.Current.TestOutputHelper!.WriteLine($"Seed {Seed}");
        Network = new FaultyNetwork(Seed, owners);
        Address = Network.AddNode(0, Server.Port);
        BystanderAddress = Network.AddNode(1, _bystander.Port);
    }

    public FaultyNetwork Network { get; }

    public EchoServer Server { get; } = new(Ports.Next());

    public IPEndPoint Address { get; }

    public IPEndPoint BystanderAddress { get; }

    public Link Requests => Network.Link(Party.Clients, 0);

    public Link Replies => Network.Link(0, Party.Clients);

    /// <summary>A connection to node 0 that has carried four bytes each way.</summary>
    public async Task<Caller> ConnectAsync()
    {
        var caller = await Caller.DialAsync(Address);
        await caller.EchoAsync();
        return caller;
    }

    /// <summary>Talks to node 1, which shows that a fault spares it and gives a leak the time to show.</summary>
    public async Task BystanderWorksAsync()
    {
        using var caller = await Caller.DialAsync(BystanderAddress);
        for (var i = 0; i < 20; i++)
        {
            await caller.EchoAsync();
        }
    }

    public async ValueTask DisposeAsync()
    {
        using (Server)
        using (_bystander)
        {
            await Network.DisposeAsync().AsTask().WaitAsync(Wait.Limit);
        }
    }
}
