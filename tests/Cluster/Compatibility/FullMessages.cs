using ClusterDb.Cluster.Collective;
using ClusterDb.Replication;
using ClusterDb.Replication.Identity;
using ClusterDb.Replication.Log;
using ClusterDb.Replication.Members;
using ClusterDb.Replication.Messages;

namespace ClusterDb.Cluster.Tests;

/// <summary>
/// A sample of every type that has a format. Neighbouring fields differ, so that two swapped fields change the bytes, and a
/// type with optional fields comes with and without them.
/// </summary>
internal static class FullMessages
{
    private static readonly Guid Id = Guid.Parse("00112233-4455-6677-8899-aabbccddeeff");
    private static readonly Guid OtherId = Guid.AllBitsSet;
    private static readonly byte[] Bytes = [1, 2, 3];
    private static readonly byte[] OtherBytes = [4];
    private static readonly TableRef Table = new(7, 3);
    private static readonly ReplyStamp Stamp = new(1L << 40, 2);
    private static readonly KeyRange Range = new(Bytes, OtherBytes);
    private static readonly IndexDefinition Index = new("i", ["b"], IsUnique: true);
    private static readonly TableSchema Schema =
        new("id:serial,b:string?,s:sequence<int8 rle>".Split(',').Select(Column.Parse), "id");

    public static IEnumerable<object> All() =>
        [.. Commands(), .. Stored(), .. Reads(), .. Coordination(), .. Administration(), .. Peers()];

    private static Redefinition Redefined() => new(Table, new([new("k", ColumnType.Int64) { FormerNames = ["j"] }], "k"));

    private static TableDescription Described()
    {
        var table = TableDescription.New("t", 1, Schema, Index);
        return table.With(table.Extras with { Failures = [new("j", 4, ErrorCode.DuplicateKey, "no")] });
    }

    private static object[] Commands()
    {
        var (staged, progress) = (new StagedChange(7, StagedAction.Publish, 6, 5), new ProgressChange(7, Bytes, OtherBytes));
        var account = new Account("u", new(0x0304, 5), new byte[32], [new(Right.Read), new(Right.Write, "t")]);
        return
        [
            new CreateTableCommand("t", Schema, IfMissing: true) { Indexes = [Index, Index with { Name = "j" }] },
            new DropTableCommand("t"),
            new AlterTableCommand("t", Alteration.Rename, "u"),
            new AlterTableCommand("t", Alteration.CreateIndex) { Index = Index },
            new AlterTableCommand("t", Alteration.AddColumn) { Column = new("c", ColumnType.Int64) { IsOrdered = true } },
            new AlterTableCommand("t", Alteration.Redefine) { Redefinition = Redefined() },
            Redefined(),
            new UserCommand(UserChange.Create, account),
            new BuildStep(1, 2, Range, Bytes),
            new ImportStep(),
            new ImportStep { Inserts = true, Staged = [staged], Marks = [new(7, 9)], Progress = progress },
            staged, progress, account, new RecordMark(7, 9),
        ];
    }

    private static object[] Stored() =>
    [
        new CatalogEntry(Described(), 3, 9),
        new BackupHeader(Id, OtherId, Guid.Empty, 1, 2, 3, ScheduledBy: 4),
        new BackupHeader(Id, Guid.Empty, OtherId, 1, 2, 3, ScheduledBy: null),
        new Outcome(8),
        new Outcome(8, ErrorCode.Conflict, "né") { Receipt = new(7, [6, -300], ulong.MaxValue), Contested = uint.MaxValue },
    ];

    private static object[] Reads()
    {
        var scan = new ScanRequest(ReadPoint.At(5), Table, Range, Descending: true, 100, 2000);
        var plan = new QueryPlan([new(3, KeySet.Of(Range))], Descending: true, OrderedTerms: 1, KeyBudget: 70);
        var query = new QueryRequest(ReadPoint.At(5), Table, WireSamples.Filter, [new(1, true), new(0, false)]);
        var reads = new TableReads(Table, [new(3, KeySet.Of(Range))], new(new byte[2]));
        var error = new ErrorReply(ErrorCode.Busy, ErrorKind.NotCommitted, "busy");
        return
        [
            ReadPoint.At(300), Stamp, error, plan, plan.Walks[0], new StoredRow(4, Bytes), new WatchPosition(1, 2, 3, 4),
            new Answer<ReplyStamp>(Stamp with { LeaderId = null }),
            new Answer<QueryReply>(default, error),
            new VersionRequest(ReadPoint.Latest),
            new GetRequest(ReadPoint.Local, Table, [Bytes, OtherBytes]),
            new GetReply(Stamp, [default, new StoredRow(4, Bytes)]),
            scan,
            scan with { IndexId = 6, ColumnIds = [2, 5] },
            new ScanReply(Stamp, new(Bytes), Range),
            new ScanReply(Stamp, default, null),
            new CatalogRequest(ReadPoint.Latest, "t"),
            new CatalogRequest(ReadPoint.Latest, null),
            CatalogRequest.For("t"),
            new CatalogReply(Stamp, []),
            new CatalogReply(Stamp, [Described()]) { IsPartial = true },
            new GetRequest(ReadPoint.Latest, Table, [Bytes]) { Turn = new(9, [], 8) },
            new GetReply(Stamp, []) { HasTurn = true },
            new TurnRequest(9, [7, 6], 8) { WaitedMs = 5 },
            new TurnReply(MayRun: true),
            new SubmitRequest(Bytes) { Ticket = 9, GivesWay = true },
            new SubmitRequest(Bytes),
            new SubmitRequest(Bytes) { TraceParent = new string('0', 55) },
            new SubmitReply(new(8), 1),
            new StatisticsReply(Stamp, new(1, 2, true, 3) { RowsToIndex = 4 }),
            query with { Guarded = true },
            query with { Plan = plan, Wanted = 1, PageRows = 2, PageKeys = 3, Window = Range, Cautious = true },
            new QueryReply(Stamp, default) { GaveUp = true },
            new QueryReply(Stamp, new(Bytes))
            {
                Rest = plan, InOrder = true, Frontier = OtherBytes, Walked = plan.Walks, Fetched = new(new byte[2]),
                RowsExamined = 6, IndexEntriesExamined = 7, Steps = "walk",
            },
            new SelectRequest(ReadPoint.At(5), [Table])
            {
                Query = Bytes, After = OtherBytes, Guarded = true, MoreOwnWrites = true, NeedsCursor = true,
            },
            new SelectRequest(ReadPoint.Local, [Table])
            {
                Cursor = -9, Explain = true, OwnWrites = Bytes, PageRows = 2, PageKeys = 3,
            },
            new SelectReply(Stamp, default) { IsLost = true },
            new SelectReply(Stamp, Bytes)
            {
                Cursor = -9, Last = OtherBytes, Reads = [reads], RowsExamined = 6, IndexEntriesExamined = 7, Steps = "walk",
            },
            reads,
            new SampleRequest(scan, Seed: -1),
            new SampleReply(Stamp, new(Bytes), Population: 70_000),
            new SequenceRequest(ReadPoint.Local, Table, Bytes, 2, new(9, 1))
            {
                Wanted = SequenceRead.FirstAfter, From = 5, To = 5000, Bound = OtherBytes, Window = 6,
            },
            new SequenceReply(Stamp, Next: 1024, Bytes),
            new WatchRequest("t", Table, Range, new(1, 2, 3, 4), WaitMs: 5),
            new WatchRequest(null, Table, Range, WatchPosition.Now, WaitMs: 5),
            new WatchRequest(null, Table, Range, WatchPosition.Now, WaitMs: 5) { KnowsVersion2 = true },
            new WatchReply(new(Bytes), new(1)),
            new WatchReply(new(Bytes), new(1, 2, 3, 4), Described()) { ImportedTicks = 5 },
            new RowHistoryRequest(Table, Bytes, Before: 9),
            new RowHistoryReply(new(Bytes), Before: 8),
            new TimeRequest(1L << 50),
        ];
    }

    private static object[] Coordination()
    {
        var (lease, retry) = (new Lease("l", "o", 1, 2) { Previous = 4, Next = 5 }, new RetryPolicy(3, 4, 5));
        var part = new FeedPart(FeedKind.Rows, Described(), new(Bytes));
        return
        [
            new LockCommand(LockAction.Expire, "l", 1) { LeaseMs = 2, Owner = "o", RenewedVersion = 4 },
            new SubscriptionCommand(SubscriptionAction.Skip, "s") { Tables = ["t"], From = 1, To = 2 },
            lease, new LockState(1, "o", 2, 3, 4) { IsRevoked = true }, new SubscriptionState(["t"], 1, 2, IsLapsed: true),
            new AgreedTime(1, 2), new ClockRequest([lease]), new ClockReply(1, [2]),
            new AwaitLockRequest("l", 1, new(2)), new AwaitLockReply(TicketState.Gone, 3),
            retry, new TakeRequest(Table, 1, 2, retry, new(6)), new TakeReply(new(Bytes)), new DealtJobs(1, [2]),
            new FeedRequest("s", ["t"], 6, new(1, 2, 3, 4), new(5)), part, new FeedReply(1, [part], new(2)),
            new WatchReply(default, new(1), Described()) { ImportedTicks = 5, Emptied = Described() },
        ];
    }

    private static object[] Administration()
    {
        var member = new MemberStatus(1, "a:1", 2, true) { Votes = 3, Lag = 4, Lagging = true };
        var status = new ClusterStatus(0, null, true, 42, [member, new(2, "b:1", 1, false) { Rebuilding = true }]);
        return
        [
            new ClientWelcome(Id, 1, 42, DataLimits.Default, TimeSpan.FromMinutes(10)),
            new StatusReply(status),
            new StatusReply(status with
            {
                LeaderId = 1, ClusterId = Id, Term = 5, Problem = "p", DiskFull = true, BackupProblem = "b", ClusterVersion = 2,
                Warnings = ["w"], Members = [member with { SupportedVersion = 3 }],
            }),
            new StatusReply(status with { Members = [new(3, "c:1", 0, false) { IsReplica = true }] }),
            new MemberRequest(1, Remove: true, 2, "a:1"),
            new MemberReply(IsComplete: true),
            new CheckRequest(Id, 1, 2, TimeSpan.FromSeconds(1)),
            new CheckReply(CheckState.Sound, "digest"),
            new NoticeRequest(Id, 1, TimeSpan.FromSeconds(1)),
            new NoticePage(1, Id, 2, IsPicture: true, [new(NoticeKind.Connect, new(3, "a:1", 4))]),
            new UserReply(null),
            new UserReply(new("u", true, [new(Right.Write, "t")])),
            new BackupPosition(BackupSection.End, Bytes, 4),
            new BackupRequest(IsFull: true, 1, 2, new(BackupSection.End, Bytes, 4)),
            new BackupPage(Bytes, new(BackupSection.Image)),
            new BarrierNote(1, 2, IsPresent: true, 3),
        ];
    }

    private static object[] Peers()
    {
        var members = new Membership(7, [new(0, "db0:7400", 2, Id, 1), new(3, "db3:7400", 0, OtherId, 0)]);
        var terms = new TermHistory([new(0, 0), new(1, 2, ulong.MaxValue)]);
        var runs = new RunHistory(Id, 1, [new(2, 3, new(4, 5))], new(6, 7));
        var start = new LogBase(9, 2, members) { Terms = terms };
        var details = new GreetingDetails
        {
            Runs = [runs],
            IsRewound = true,
            Calling = 2,
            Proofs = [Bytes, OtherBytes],
            Proven = new([1, 300]),
            Committed = new(8, terms),
            Members = members,
        };
        var state = new NodeState(3, Id)
        {
            ClusterId = OtherId,
            Founding = members,
            Base = start,
            FirstSegment = 2,
            Installing = new(10, 3, members),
            Known = members.Without(3),
            MemberSince = 4,
            RemovedAt = 5,
            MustJoin = true,
            SettingAside = "aside",
            RestoredFrom = "backup",
            RewindFoundBy = new(6),
            Proven = new([1, 2]),
        };

        // Entries 9 and 10, given as bytes because a new entry holds the time.
        var entries = LogEntry.ParseAll(Convert.FromHexString(
            "b01f132d7ad142d66700000009000000000000000400000000000000a1f66fffc867df08020992c41e00a86462303a3734303002c4103322"
            + "1100554477668899aabbccddeeff01c41e03a86462333a3734303000c410ffffffffffffffffffffffffffffffff0045035c2f88a0354747"
            + "0000000a000000000000000500000000000000e90870ffc867df08020a91c41e03a86462333a3734303000c410ffffffffffffffffffffff"
            + "ffffffffff00"));
        return
        [
            members, members.Members[0], terms, terms.Starts[1], runs, runs.Last, start, details, details.Committed,
            details.Proven, new GreetingDetails(), new Introduction(terms, [runs]), new PongDetails(new(2, 9), true),
            new RunFile(OtherId, [runs]), new SnapshotFile("a", 1),
            state,
            state with { Proven = NodeIds.None },
            new NodeState(3, Id),
            new NodeState(3, Id) { Proven = new([1]) },
            new Greeting(2, 1, 3, Id, Guid.Empty, null, false, ""),
            new Greeting(2, 1, 3, Id, OtherId, members, true, "a:1", "backup", "b:2") { CommandVersion = 4, Details = details },
            new AppendRequest(5, 8, 4, 6, []),
            new AppendRequest(5, 8, 4, 6, entries) { Introduction = new(terms, [runs]) },
            new AppendReply(5, true, 1L << 40),
            new VoteRequest(5, 8, 4),
            new VoteReply(5, true),
            new Pong(8, true, 7, false, true),
            new Pong(8, false, 7, false, false) { IsBehind = true, Details = new(new(2, 9), true) },
            new Number(-1),
            new TracedSubmit("trace", FreesSpace: true, Bytes),
            new LeaderReply(ReplicationFailure.Busy, Bytes),
            new MemberChange(MemberChangeKind.Join, 4, "db4:7400", 2, Id),
            new SnapshotOffer(5, Id, start, [new("000012.sst", 1L << 33)]),
            new SnapshotChunk(Id, 1, 1L << 32, Bytes),
            new SnapshotReply(SnapshotStep.Send, 2, 99),
        ];
    }
}
