using ClusterDb.Chaos.Network;
using ClusterDb.Chaos.Processes;
using ClusterDb.Chaos.Tests.Processes;

namespace ClusterDb.Chaos.Tests.Network;

/// <summary>Child processes play nodes that dial node 0, and the proxy must tell them apart by their sockets alone.</summary>
public sealed class DialerTests : IDisposable
{
    private const string Dial =
        """exec 3<>"/dev/tcp/127.0.0.1/$1" && echo hello >&3 && read -r answer <&3 && echo "got $answer" """;

    private readonly TempFolder _logs = new();

    public static TheoryData<string> Methods => OperatingSystem.IsLinux() ? ["proc", "lsof"] : ["lsof"];

    public void Dispose() => _logs.Dispose();

    [Theory]
    [MemberData(nameof(Methods))]
    public async Task A_cut_stops_only_the_process_that_it_names(string method)
    {
        await using var nodes = new ProxiedEchoServers(Owners(method));
        nodes.Network.Cut(2, 0);
        await using var cutOff = Start(nodes, 2);
        await Wait.UntilAsync(() => nodes.Network.Connections(2, 0) == 1);

        await using var reaching = Start(nodes, 1);
        await reaching.LogsAsync("got hello");
        using var client = await nodes.ConnectAsync();
        Assert.Equal("", cutOff.ReadLog());
        Assert.Equal([4, 6, 0], new[] { Party.Clients, 1, 2 }.Select(party => nodes.Network.Link(party, 0).SentBytes));

        nodes.Network.Heal(2, 0);
        await cutOff.LogsAsync("got hello");
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public async Task A_connection_from_an_unknown_process_is_reset_rather_than_guessed_at(string method)
    {
        await using var nodes = new ProxiedEchoServers(Owners(method));
        await using var stranger = Start(nodes, node: null);

        Assert.NotEqual(0, await stranger.ExitAsync());
        Assert.Equal(1, nodes.Network.UnidentifiedConnections);
        Assert.Equal(0, nodes.Server.Accepted);
    }

    [Fact]
    public async Task A_restarted_node_is_known_by_its_new_process_and_keeps_its_faults()
    {
        await using var nodes = new ProxiedEchoServers();
        await using var first = Start(nodes, 1);
        Assert.Equal(0, await first.ExitAsync());
        nodes.Network.DropReplies(1, 0);

        await using var second = Start(nodes, 1);
        await Wait.UntilAsync(() => nodes.Network.Link(0, 1).DroppedBytes == 6);
        nodes.Network.HealAll();
        Assert.NotEqual(0, await second.ExitAsync());
    }

    private static ISocketOwners Owners(string method)
    {
        var installed = Tool.Find("lsof") is not null;
        Assert.SkipWhen(
            method == "lsof" && !installed && Environment.GetEnvironmentVariable("CI") != "true", "lsof is not installed.");
        return method == "lsof" ? new LsofSocketOwners() : new ProcSocketOwners();
    }

    private ChildProcess Start(ProxiedEchoServers nodes, int? node) => ChildProcess.Start(
        Script.Command(_logs[$"{node}.log"], Dial, $"{nodes.Address.Port}"),
        node is { } id ? pid => nodes.Network.Register(id, pid) : null);
}
