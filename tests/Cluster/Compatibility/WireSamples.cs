using System.Globalization;
using System.Reflection;
using ClusterDb.Cluster.Admin;
using ClusterDb.Cluster.Collective;
using ClusterDb.Codec;
using ClusterDb.Replication;
using ClusterDb.Replication.Identity;
using ClusterDb.Replication.Log;
using ClusterDb.Replication.Members;
using ClusterDb.Replication.Messages;

namespace ClusterDb.Cluster.Tests;

/// <summary>The bytes of a sample of each command and message, which must also read back as they were written.</summary>
internal static class WireSamples
{
    private static readonly Guid Id = Guid.Parse("00112233-4455-6677-8899-aabbccddeeff");
    private static readonly byte[] Bytes = [1, 2, 3];
    private static readonly TableRef Table = new(7, 3);
    private static readonly ReplyStamp Stamp = new(1L << 40, 2);
    private static readonly KeyRange Range = new(Bytes, new byte[] { 4 });
    private static readonly IndexDefinition Index = new("i", ["b"], IsUnique: true);
    private static readonly TableSchema Schema =
        new("id:serial,b:string?,s:sequence<int8 rle>".Split(',').Select(Column.Parse), "id");
    private static readonly Membership Members = new(7, [new(0, "db0:7400", 2, Id, 1), new(3, "db3:7400", 0, Guid.Empty, 0)]);

    /// <summary>What the SDK of release 0.1.0 sends for <c>id &lt; 5 or (id = 9 and b starts with 'x')</c>.</summary>
    public static byte[] Filter { get; } = Convert.FromHexString(
        "02020000010101090180000000000000050102000001090180000000000000090901800000000000000a000101020178020179");

    public static IEnumerable<string> Lines() => [.. Handshakes(), .. Commands(), .. Clients(), .. Peers(), .. Numbers()];

    private static IEnumerable<string> Handshakes()
    {
        byte[] hello = [.. new byte[Frame.HeaderBytes], .. ClientHello.Encode((byte)ConnectionRole.Client, "token")];
        Frame.Seal(hello, FrameKind.Hello, 1, 1);
        return
        [
            Line("client hello frame", hello),
            Sent("client welcome", new ClientWelcome(Id, 1, 42, DataLimits.Default, TimeSpan.FromMinutes(10))),
            Peer(
                "greeting",
                new Greeting(2, 1, 3, Id, Guid.AllBitsSet, Members, true, "a:1,b:2=3", "backup", "a:1") { CommandVersion = 4 },
                Greeting.Format),
        ];
    }

    private static IEnumerable<string> Commands()
    {
        var (id, author) = (new CommitId(0x0102), new Author(0x0304, 5));
        var commit = new CommitBuilder(DataLimits.Default);
        commit.ReadKey(Table, Bytes);
        commit.ReadRange(Table, Range);
        commit.RequireAbsent(Table, Bytes);
        commit.RequireVersion(Table, Bytes, 300);
        commit.Put(Table, Bytes, [9]);
        commit.Delete(Table, Bytes);
        commit.Reserve(Table, Bytes);
        commit.Edit(Table, Bytes, RowEdit.Append(TableDescription.New("t", 1, Schema), "b", "more"));
        commit.AppendRow(Table, [9]);
        commit.Truncate(Table, Range);
        commit.TakeNumbers(Table, 5, 6);
        var import = new CommitBuilder(DataLimits.Default);
        import.Import(
            new() { Staged = [new(7, StagedAction.Publish, 6, 5)], Marks = [new(7, 9)], Progress = new(7, default, Bytes) });
        var drop = new DropTableCommand("t").Build(id, 9).Record;
        var account = new Account("u", author, new byte[32], [new(Right.Read), new(Right.Write, "t")]);
        (string Name, ReadOnlyMemory<byte> Bytes)[] commands =
        [
            ("commit", commit.Build(id, 9).Record),
            ("part", Command.Encode(new(CommandKind.Part, id, 9) { StagedBytes = Command.PartBytes + 3, PartIndex = 1 }, Bytes)),
            ("create table", new CreateTableCommand("t", Schema, IfMissing: true) { Indexes = [Index] }.Build(id, 9).Record),
            ("drop table", drop),
            ("keyed", RequestKey.For("key", Bytes).Mark(drop)),
            ("authored", author.Wrap(drop.Span)),
            ("rename", new AlterTableCommand("t", Alteration.Rename, "u").Build(id, 9).Record),
            ("create index", new AlterTableCommand("t", Alteration.CreateIndex) { Index = Index }.Build(id, 9).Record),
            ("build index", new BuildStep(1, 2, Range, Bytes).ToCommand()),
            ("clean", Store.CleanCommand(300)),
            ("commit prepared", NameKey.Prepared.Command(CommandKind.CommitPrepared, "p")(id, 9).Record),
            ("change user", new UserCommand(UserChange.Create, account).Build(id, 9).Record),
            ("pin", new PinCommand(CommandKind.Pin, id, 9, TimeSpan.FromMinutes(1)).Encode()),
            ("import", import.Build(id, 9).Record),
        ];
        return commands.Select(command => Line($"command {command.Name}", command.Bytes.Span));
    }

    private static IEnumerable<string> Clients()
    {
        var (rows, changes) = (new ByteWriter(), new ByteWriter());
        RowPage.Append(rows, Bytes, 300, [9]);
        ChangePage.Append(changes, 300, 400, isDeleted: true, Bytes, [9]);
        var (page, table) = (new RowPage(rows.Memory), TableDescription.New("t", 1, Schema, Index));
        var scan = new ScanRequest(ReadPoint.At(5), Table, Range, Descending: true, 100, 2000) { ColumnIds = [2] };
        var plan = new QueryPlan([new(3, KeySet.Of(Range))], Descending: true, OrderedTerms: 1, KeyBudget: 70);
        var status = new ClusterStatus(0, 1, true, 42, [new(1, "a:1", 2, true) { Votes = 3, Lag = 4 }]) { Term = 5 };
        var watch = new WatchRequest("t", Table, Range, new(1, 2, 3, 4), WaitMs: 5);
        var newerStatus =
            status with { ClusterVersion = 2, Warnings = ["w"], Members = [status.Members[0] with { SupportedVersion = 3 }] };
        return
        [
            Sent("answer", new Answer<ReplyStamp>(Stamp)),
            Sent("error", new Answer<ReplyStamp>(default, new ErrorReply(ErrorCode.Busy, ErrorKind.NotCommitted, "busy"))),
            Sent("version", new VersionRequest(ReadPoint.Latest)),
            Sent(
                "get", new GetRequest(ReadPoint.Local, Table, [Bytes]),
                new(ReadPoint.Local, Table, [Bytes]) { Turn = new(9, [], 8) }),
            Sent(
                "get reply", new GetReply(Stamp, [default, new StoredRow(4, Bytes)]),
                new(Stamp, [default, new StoredRow(4, Bytes)]) { HasTurn = true }),
            Sent("scan", scan),
            Sent("scan reply", new ScanReply(Stamp, page, Range)),
            Sent("tables", new CatalogRequest(ReadPoint.Latest, "t"), CatalogRequest.For("t")),
            Sent("tables reply", new CatalogReply(Stamp, [table]), new(Stamp, [table]) { IsPartial = true }),
            Sent(
                "submit", new SubmitRequest(Bytes) { TraceParent = new string('0', 55) },
                new(Bytes) { TraceParent = new string('0', 55), Ticket = 9, GivesWay = true }),
            Sent(
                "submit reply",
                new SubmitReply(new(8, ErrorCode.Conflict, "no") { Receipt = new(7, [6], 5), Contested = 4 }, 1)),
            Sent("status reply", new StatusReply(status), new(newerStatus)),
            Sent("statistics reply", new StatisticsReply(Stamp, new(1, 2, true, 3))),
            Sent("query", new QueryRequest(ReadPoint.At(5), Table, Filter, [new(1, true)]) { Plan = plan, Window = Range }),
            Sent(
                "query reply",
                new QueryReply(Stamp, page) { Rest = plan, Walked = plan.Walks, RowsExamined = 6, Steps = "walk" }),
            Sent("sample", new SampleRequest(scan, Seed: -1)),
            Sent("sample reply", new SampleReply(Stamp, page, Population: 70_000)),
            Sent("sequence", new SequenceRequest(ReadPoint.Local, Table, Bytes, 2, new(9, 1)) { To = 5000, Bound = Bytes }),
            Sent("sequence reply", new SequenceReply(Stamp, Next: 1024, Bytes)),
            Sent("member", new MemberRequest(1, Remove: false, 2, "a:1")),
            Sent("member reply", new MemberReply(IsComplete: true)),
            Sent("check", new CheckRequest(Id, 1, 2, TimeSpan.FromSeconds(1))),
            Sent("check reply", new CheckReply(CheckState.Sound, "digest")),
            Sent("notices", new NoticeRequest(Id, 1, TimeSpan.FromSeconds(1))),
            Sent("notices reply", new NoticePage(1, Id, 2, IsPicture: true, [new(NoticeKind.Connect, new(3, "a:1", 4))])),
            Sent("user reply", new UserReply(new Account("u", new(1, 0), default, [new(Right.Write, "t")]).ToUser())),
            Sent("watch", watch, watch with { KnowsVersion2 = true }),
            Sent(
                "watch reply", new WatchReply(new(changes.Memory), new(1, 2, 3, 4), table),
                new(new(changes.Memory), new(1, 2, 3, 4), table) { Emptied = table }),
            Sent("row history", new RowHistoryRequest(Table, Bytes, Before: 9)),
            Sent("row history reply", new RowHistoryReply(new(changes.Memory), Before: 8)),
            Sent("time", new TimeRequest(1L << 50)),
            Sent("backup", new BackupRequest(IsFull: true, 1, 2, new(BackupSection.End, Bytes, 4))),
            Sent("backup reply", new BackupPage(Bytes, new(BackupSection.End))),
        ];
    }

    private static IEnumerable<string> Peers()
    {
        var start = new LogBase(9, 2, Members);
        var state = new NodeState(3, Id)
        {
            Founding = Members,
            Base = start,
            Installing = start with { Index = 10 },
            MemberSince = 4,
            RemovedAt = 5,
            MustJoin = true,
            SettingAside = "aside",
            RestoredFrom = "backup",
        };
        return
        [
            Peer("append", new AppendRequest(5, 8, 4, 6, []), AppendRequest.Format),
            Peer("append reply", new AppendReply(5, true, 1L << 40), AppendReply.Format),
            Peer("vote", new VoteRequest(5, 8, 4), VoteRequest.Format),
            Peer("vote reply", new VoteReply(5, true), VoteReply.Format),
            Peer("pong", new Pong(8, true, 7, false, true), Pong.Format),
            Peer("number", new Number(-1), Number.Format),
            Peer("traced submit", new TracedSubmit("trace", FreesSpace: true, Bytes), TracedSubmit.Format),
            Peer("leader reply", new LeaderReply(ReplicationFailure.Busy, Bytes), LeaderReply.Format),
            Peer("member change", new MemberChange(MemberChangeKind.Join, 4, "db4:7400", 2, Id), MemberChange.Format),
            Peer("snapshot offer", new SnapshotOffer(5, Id, start, [new("000012.sst", 1L << 33)]), SnapshotOffer.Format),
            Peer("snapshot chunk", new SnapshotChunk(Id, 1, 1L << 32, Bytes), SnapshotChunk.Format),
            Peer("snapshot reply", new SnapshotReply(SnapshotStep.Send, 1, 99), SnapshotReply.Format),
            Peer("identity", state, NodeState.Format),
            Sent("barrier", new BarrierNote(1, 2, IsPresent: true, 3)),
        ];
    }

    /// <summary>The first release's fixture knows one method by another name, and lists where the data methods end.</summary>
    private static IEnumerable<string> Numbers() => Constants().Concat(
        Serving.DeclaredMethods.OfClients.Concat(Serving.DeclaredMethods.In(typeof(PeerCalls)))
            .Append((Name: "AccessMethod.GetCurrentUser", Method: AdminMethod.GetCurrentUser))
            .Append((Name: "AdminMethod.First", Method: AdminMethod.GetLatestStatus))
            .Select(each => string.Create(CultureInfo.InvariantCulture, $"{each.Name}: {each.Method.Number}")));

    private static IEnumerable<string> Constants() =>
        from type in new[]
        {
            typeof(FrameKind), typeof(ConnectionRole), typeof(PeerMethod), typeof(ReplicationFailure), typeof(SnapshotStep),
            typeof(MemberChangeKind), typeof(CheckState), typeof(StagedAction),
        }
        from constant in type.GetFields(BindingFlags.Public | BindingFlags.Static).Where(each => each.IsLiteral)
        select string.Create(CultureInfo.InvariantCulture, $"{type.Name}.{constant.Name}: {constant.GetRawConstantValue()}");

    private static string Sent<T>(string name, T message)
        where T : IWireMessage<T>
    {
        var bytes = Wire.Encode(message).ToArray();
        Assert.Equal(bytes, Wire.Encode(Wire.Decode<T>(bytes)).ToArray());
        byte[] grown = [(byte)(bytes[0] + 1), .. bytes[1..], 0xC3];
        Assert.Equal(bytes, Wire.Encode(Wire.Decode<T>(grown)).ToArray());
        return Line(name, bytes);
    }

    /// <summary>For a message that has gained fields, and leaves them out when they say what their absence does.</summary>
    private static string Sent<T>(string name, T first, T withNewFields)
        where T : IWireMessage<T>
    {
        var bytes = Wire.Encode(first).ToArray();
        Assert.Equal(bytes, Wire.Encode(Wire.Decode<T>(bytes)).ToArray());
        Assert.NotEqual(Line(name, bytes), Sent(name, withNewFields));
        return Line(name, bytes);
    }

    private static string Peer<T>(string name, T message, Format<T> format)
    {
        var bytes = format.Encode(message);
        Assert.Equal(bytes, format.Encode(format.Decode((byte[])[.. bytes, 0xC3])));
        return Line(name, bytes);
    }

    private static string Line(string name, ReadOnlySpan<byte> bytes) => $"{name}: {Convert.ToHexStringLower(bytes)}";
}
