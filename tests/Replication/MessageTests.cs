namespace ClusterDb.Replication.Tests;

public sealed class MessageTests
{
    private static readonly Membership Members = new(
        7, [new Member(0, "db0:7400", 2, Guid.NewGuid(), 1), new Member(3, "unix:/x", 0, Guid.NewGuid(), 0)]);
    private static readonly LogBase Base = new(9, 2, Members) { Terms = new([new(0, 0), new(1, 2, ulong.MaxValue)]) };
    private static readonly RunHistory Runs = RunHistory.Begin(Guid.NewGuid(), new(1, 0)).WithNextRun(new(2, 9));

    private static readonly (Message Sample, ReadMessage<Message> Read)[] Samples =
    [
        (new Greeting(1, 1, 3, Guid.NewGuid(), Guid.NewGuid(), Members, true, "a:1,b:2=3"), Greeting.Read),
        (new AppendRequest(5, 8, 4, 6, [ScriptedPeer.Entry(9, 4, "one"), LogEntry.OfMembership(10, 5, Members)]),
            AppendRequest.Read),
        (new Greeting(1, 1, 3, Guid.NewGuid(), Guid.Empty, null, true, "") { Details = new() { Runs = [Runs] } }, Greeting.Read),
        (new AppendRequest(5, 8, 4, 6, []) { Introduction = new(Base.KnownTerms, [Runs]) }, AppendRequest.Read),
        (new Pong(8, true, 7, false, true) { Details = new(new(2, 9), true) }, Pong.Read),
        (new AppendReply(5, true, 1L << 40), AppendReply.Read),
        (new VoteRequest(5, 8, 4), VoteRequest.Read),
        (new VoteReply(5, true), VoteReply.Read),
        (new Pong(8, true, 7, false, true), Pong.Read),
        (new Number(-1), Number.Read),
        (new LeaderReply(ReplicationFailure.Busy, "later"u8.ToArray()), LeaderReply.Read),
        (new MemberChange(MemberChangeKind.Join, 4, "db4:7400", 2, Guid.NewGuid()), MemberChange.Read),
        (new SnapshotOffer(5, Guid.NewGuid(), Base, [new SnapshotFile("000012.sst", 1L << 33)]), SnapshotOffer.Read),
        (new SnapshotChunk(Guid.NewGuid(), 1, 1L << 32, new byte[40]), SnapshotChunk.Read),
        (new SnapshotReply(SnapshotStep.Send, 1, 99), SnapshotReply.Read),
        (new NodeState(
            3, Guid.NewGuid()) { Founding = Members, Base = Base, Installing = Base, Known = Members, SettingAside = "x" },
                NodeState.Read),
    ];

    [Fact]
    public void Every_message_reads_back_as_written_and_tolerates_fields_from_a_later_release() => Assert.All(Samples, each =>
        Assert.Equal(
            each.Sample.ToArray(), Message.Parse<Message>((byte[])[.. each.Sample.ToArray(), 0xc3, 0x2a], each.Read).ToArray()));

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void Fuzzed_messages_are_read_or_refused_without_a_large_allocation(int seed)
    {
        var random = new Random(seed);
        var refused = 0;
        foreach (var (sample, read) in Samples)
        {
            for (var round = 0; round < 400; round++)
            {
                var bytes = Fuzz.Mutate(sample.ToArray(), random);
                var allocated = GC.GetAllocatedBytesForCurrentThread();
                try
                {
                    Message.Parse(bytes, read);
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
        Assert.Throws<InvalidDataException>(() => Message.Parse(new SnapshotFile(name, 1).ToArray(), SnapshotFile.Read));

    [Fact]
    public void Entries_with_a_gap_or_a_term_beyond_the_leaders_are_refused()
    {
        Assert.Throws<InvalidDataException>(() => Reread(new AppendRequest(5, 8, 4, 0, [ScriptedPeer.Entry(10, 5, "gap")])));
        Assert.Throws<InvalidDataException>(() => Reread(new AppendRequest(5, 8, 4, 0, [ScriptedPeer.Entry(9, 6, "future")])));

        static AppendRequest Reread(AppendRequest request) => Message.Parse(request.ToArray(), AppendRequest.Read);
    }
}
