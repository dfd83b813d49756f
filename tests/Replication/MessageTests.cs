using ClusterDb.Codec;

namespace ClusterDb.Replication.Tests;

public sealed class MessageTests
{
    private static readonly Membership Members = new(
        7, [new Member(0, "db0:7400", 2, Guid.NewGuid(), 1), new Member(3, "unix:/x", 0, Guid.NewGuid(), 0)]);
    private static readonly LogBase Base = new(9, 2, Members) { Terms = new([new(0, 0), new(1, 2, ulong.MaxValue)]) };
    private static readonly RunHistory Runs = RunHistory.Begin(Guid.NewGuid(), new(1, 0)).WithNextRun(new(2, 9));

    private static readonly (byte[] Bytes, Func<byte[], byte[]> Rewrite)[] Samples =
    [
        Sample(new Greeting(1, 1, 3, Guid.NewGuid(), Guid.NewGuid(), Members, true, "a:1,b:2=3"), Greeting.Format),
        Sample(new AppendRequest(5, 8, 4, 6, [ScriptedPeer.Entry(9, 4, "one"), LogEntry.OfMembership(10, 5, Members)]),
            AppendRequest.Format),
        Sample(new Greeting(1, 1, 3, Guid.NewGuid(), Guid.Empty, null, true, "") { Details = new() { Runs = [Runs] } },
            Greeting.Format),
        Sample(new AppendRequest(5, 8, 4, 6, []) { Introduction = new(Base.KnownTerms, [Runs]) }, AppendRequest.Format),
        Sample(new Pong(8, true, 7, false, true) { Details = new(new(2, 9), true) }, Pong.Format),
        Sample(new AppendReply(5, true, 1L << 40), AppendReply.Format),
        Sample(new VoteRequest(5, 8, 4), VoteRequest.Format),
        Sample(new VoteReply(5, true), VoteReply.Format),
        Sample(new Pong(8, true, 7, false, true), Pong.Format),
        Sample(new Number(-1), Number.Format),
        Sample(new LeaderReply(ReplicationFailure.Busy, "later"u8.ToArray()), LeaderReply.Format),
        Sample(new MemberChange(MemberChangeKind.Join, 4, "db4:7400", 2, Guid.NewGuid()), MemberChange.Format),
        Sample(new SnapshotOffer(5, Guid.NewGuid(), Base, [new SnapshotFile("000012.sst", 1L << 33)]), SnapshotOffer.Format),
        Sample(new SnapshotChunk(Guid.NewGuid(), 1, 1L << 32, new byte[40]), SnapshotChunk.Format),
        Sample(new SnapshotReply(SnapshotStep.Send, 1, 99), SnapshotReply.Format),
        Sample(new NodeState(
            3, Guid.NewGuid()) { Founding = Members, Base = Base, Installing = Base, Known = Members, SettingAside = "x" },
                NodeState.Format),
    ];

    [Fact]
    public void Every_message_reads_back_as_written_and_tolerates_fields_from_a_later_release() => Assert.All(Samples, each =>
        Assert.Equal(each.Bytes, each.Rewrite([.. each.Bytes, 0xc3, 0x2a])));

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void Fuzzed_messages_are_read_or_refused_without_a_large_allocation(int seed)
    {
        var random = new Random(seed);
        var refused = 0;
        foreach (var (sample, rewrite) in Samples)
        {
            for (var round = 0; round < 400; round++)
            {
                var bytes = Fuzz.Mutate(sample, random);
                var allocated = GC.GetAllocatedBytesForCurrentThread();
                try
                {
                    rewrite(bytes);
                }
                catch (InvalidDataException)
                {
                    refused++;
                }

                Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - allocated, 0, 1 << 20);
            }
        }

        Assert.True(refused > 1000);
    }

    [Theory]
    [InlineData("../identity")]
    [InlineData("/etc/x")]
    [InlineData("..")]
    [InlineData("")]
    public void A_snapshot_cannot_name_a_file_outside_its_folder(string name) =>
        Assert.Throws<InvalidDataException>(() => SnapshotFile.Format.Decode(SnapshotFile.Format.Encode(new(name, 1))));

    [Fact]
    public void Entries_with_a_gap_or_a_term_beyond_the_leaders_are_refused()
    {
        Assert.Throws<InvalidDataException>(() => Reread(new AppendRequest(5, 8, 4, 0, [ScriptedPeer.Entry(10, 5, "gap")])));
        Assert.Throws<InvalidDataException>(() => Reread(new AppendRequest(5, 8, 4, 0, [ScriptedPeer.Entry(9, 6, "future")])));

        static AppendRequest Reread(AppendRequest request) => AppendRequest.Format.Decode(AppendRequest.Format.Encode(request));
    }

    private static (byte[], Func<byte[], byte[]>) Sample<T>(T message, Format<T> format) =>
        (format.Encode(message), bytes => format.Encode(format.Decode(bytes)));
}
