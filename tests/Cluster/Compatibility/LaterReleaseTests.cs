using System.Buffers.Binary;
using System.Security.Cryptography;
using ClusterDb.Replication.Identity;
using ClusterDb.Replication.Messages;

namespace ClusterDb.Cluster.Tests;

/// <summary>What a node does with the clients, peers, commands and files of a release that does not exist yet.</summary>
public sealed class LaterReleaseTests
{
    private const int VersionOffset = 5;
    private const byte Later = Command.Version + 1;

    [Fact]
    public async Task Nothing_that_a_newer_client_sends_stops_a_node()
    {
        using var folder = new TempFolder();
        await File.WriteAllTextAsync(folder["token"], "the-admin-token-of-this-test-and-of-no-other");
        await using var cluster = await new TestCluster(1, 1)
        {
            // The calls below are not sent again, so a busy machine must not cause an election.
            Configure = node => node with { AdminTokenFile = folder["token"], ElectionTimeout = TimeSpan.FromSeconds(5) },
        }.StartAllAsync();
        var leader = await cluster.LeaderAsync();
        await cluster[leader].Database.CreateTableAsync<Item>("items");
        var token = await cluster[leader].Database.CreateUserAsync("user", [new(Right.Admin)]);
        await cluster[1 - leader].Database.ListTablesAsync();
        var raw = new RawCommands(cluster[leader]);

        // A user's commands are wrapped, and a follower forwards them unopened.
        byte[] hello = [.. ClientHello.Encode((byte)ConnectionRole.Client, token), 0, .. "a later field"u8];
        using var client = await Connection.OpenAsync(NetworkAddress.Parse(cluster.Nodes[1 - leader].Address), hello, new());
        var drop = raw.Encode(new DropTableCommand("items").Build).ToArray();
        var part = Command.Encode(new(CommandKind.Part, CommitId.New(), raw.Store.Version) { StagedBytes = 1 }, [1]).ToArray();
        byte[][] newer = [With(drop, 0, 99), With(drop, VersionOffset, Later), With(part, VersionOffset, Later)];
        foreach (var command in newer.Append(new Author(UInt128.MaxValue, 0).Wrap(newer[0]).ToArray()))
        {
            Assert.Contains("newer release", await Failure.OfAsync(ErrorCode.InvalidRequest, () => SubmitAsync(command)));
        }

        Assert.Contains("know method", await Failure.OfAsync(ErrorCode.InvalidRequest, () => CallAsync(999, default)));
        Assert.Contains("know method", await Failure.OfAsync(ErrorCode.InvalidRequest, () => CallAsync(9999, default)));

        // What only apply looks into is refused there, by every replica.
        byte[] grown = [0x92, .. Wire.Encode(new DropTableCommand("items")).Span[1..], 0xC3];
        var refused = await SubmitAsync(Command.Encode(new(CommandKind.DropTable, CommitId.New(), raw.Store.Version), grown));
        Assert.Contains("has a field", refused.Message);
        foreach (var kind in new[] { CommandKind.Commit, CommandKind.Prepare, CommandKind.Import })
        {
            var header = new CommandHeader(kind, CommitId.New(), raw.Store.Version) { StagedBytes = newer[0].Length };
            Assert.True((await SubmitAsync(Command.Encode(header with { Kind = CommandKind.Part }, newer[0]))).Succeeded);
            Assert.Equal(ErrorCode.InvalidRequest, (await SubmitAsync(Command.Encode(header, []))).Error);
        }

        Assert.True((await cluster[leader].Database.VerifyAsync()).AllAgree);
        Assert.Single(await cluster[1 - leader].Database.ListTablesAsync());

        Task<Outcome> SubmitAsync(ReadOnlyMemory<byte> command) => CallAsync(DataMethod.Submit.Number, command);

        async Task<Outcome> CallAsync(ushort method, ReadOnlyMemory<byte> command)
        {
            var reply = await client.CallAsync(method, new BytesPayload(Wire.Encode(new SubmitRequest(command))), Wait.Limit);
            return Wire.Decode<Answer<SubmitReply>>(reply).GetOrThrow().Outcome;
        }
    }

    [Fact]
    public async Task A_newer_peer_is_greeted_if_it_still_speaks_our_protocol_and_learns_which_commands_we_know()
    {
        await using var cluster = await new TestCluster(1).StartAllAsync();

        using var overlapping = await GreetAsync(oldest: 1, newest: 3);
        var answer = Greeting.Format.Decode(overlapping.Welcome);
        Assert.Equal((1, 1, 2), (answer.OldestProtocol, answer.Protocol, answer.CommandVersion));

        var disjoint = await Assert.ThrowsAsync<TransportException>(() => GreetAsync(oldest: 2, newest: 3));
        Assert.Equal("Node 1 speaks peer protocols 2 to 3, and node 0 speaks 1 to 1.", disjoint.Message);

        Task<Connection> GreetAsync(int oldest, int newest)
        {
            var greeting = new Greeting(newest, oldest, 1, Guid.NewGuid(), Guid.Empty, null, false, "") { CommandVersion = 3 };
            byte[] hello = [(byte)ConnectionRole.Peer, .. Greeting.Format.Encode(greeting), 0xC3];
            return Connection.OpenAsync(NetworkAddress.Parse(cluster.Addresses), hello, new());
        }
    }

    [Theory]
    [InlineData("identity")]
    [InlineData("store/SEAL")]
    public async Task A_newer_folder_is_refused_untouched_and_not_taken_for_damage(string file)
    {
        using var folder = new TempFolder();
        Fixture.Format1.Unpack(folder.Path);
        if (file == "identity")
        {
            IdentityFile.Write(folder[file], IdentityFile.Read(folder[file]), format: IdentityFile.FormatVersion + 1);
        }
        else
        {
            byte[] seal = [Later, .. File.ReadAllBytes(folder[file])[9..]];
            File.WriteAllBytes(folder[file], [.. SHA256.HashData(seal)[..8], .. seal]);
        }

        var before = Files();
        var error = await Assert.ThrowsAsync<ClusterDbException>(
            () => ClusterNode.StartAsync(folder.Path, options: Fixture.Small));

        var format = file == "identity" ? IdentityFile.FormatVersion + 1 : Later;
        Assert.Matches($"has format {format}, .*newer release", error.Message);
        Assert.Equal(before, Files());

        List<string> Files() =>
        [
            .. Directory.GetFiles(folder.Path, "*", SearchOption.AllDirectories).Order()
                .Select(path => $"{path} {Convert.ToHexString(SHA256.HashData(File.ReadAllBytes(path)))}"),
        ];
    }

    [Fact]
    public async Task A_newer_backup_is_refused_before_anything_is_written()
    {
        using var folder = new TempFolder();
        var backup = await File.ReadAllBytesAsync(Fixture.Format1["full.backup"]);
        BinaryPrimitives.WriteInt32LittleEndian(backup.AsSpan("ClusterDb backup".Length), BackupFormat.Version + 1);
        await File.WriteAllBytesAsync(folder["backup"], backup);

        var message = await Failure.OfAsync(
            ErrorCode.BackupUnreadable, () => ClusterNode.RestoreAsync(folder["backup"], folder["data"]));

        Assert.Matches($"has format {BackupFormat.Version + 1}, .*newer release", message);
        Assert.False(Path.Exists(folder["data"]));
    }

    private static byte[] With(byte[] command, int offset, byte value) =>
        [.. command[..offset], value, .. command[(offset + 1)..]];
}
