using System.Buffers;
using MessagePack;

namespace ClusterDb.Storage.Tests;

public sealed class WireTests
{
    private static readonly ReplyStamp Stamp = new(1L << 40, 2);
    private static readonly TableRef Table = new(7, 3);
    private static readonly IndexDefinition Index = new("i", ["b", "id"], IsUnique: true);
    private static readonly KeyRange Range = new(new byte[] { 1, 2 }, new byte[] { 3 });

    [Fact]
    public void Requests_round_trip_grow_and_withstand_garbage()
    {
        Check(new VersionRequest(ReadPoint.Latest));
        Check(new GetRequest(ReadPoint.Local, Table, [new byte[] { 1 }, new byte[40]]) { Turn = new(9, [7], 8) });
        Check(new ScanRequest(ReadPoint.At(5), Table, Range, Descending: true, 100, 2000));
        Check(CatalogRequest.For("tablé"));
        Check(new SampleRequest(
            new ScanRequest(ReadPoint.Local, Table, Range, Descending: false, 9, 99) { ColumnIds = [2, 5] }, Seed: -1));
        Check(new SequenceRequest(ReadPoint.Local, Table, new byte[3], 2, new(9, 1)) { To = 5000, Bound = new byte[8] });
        Check(new AlterTableCommand("t", Alteration.AddColumn) { Column = Column.Parse("c:sequence<int8 rle>") });
        Check(new SubmitRequest(new byte[30]) { Ticket = 9, GivesWay = true });
        Check(new CreateTableCommand("t", RandomValues.EveryType.Schema, IfMissing: true));
        Check(new DropTableCommand("t"));
        Check(new CreateTableCommand("t", Item.Schema, IfMissing: true) { Indexes = [Index] });
        Check(new AlterTableCommand("t", Alteration.CreateIndex) { Index = Index });
        Check(new AlterTableCommand("t", Alteration.AddColumn) { Column = Column.Parse("c:uuid?") });
        Check(new AlterTableCommand("t", Alteration.Rename, "u"));
        Check(new BuildStep(1, 2, Range, Range.To));
    }

    [Fact]
    public void Replies_round_trip_grow_and_withstand_garbage()
    {
        Check(new Answer<ReplyStamp>(Stamp with { LeaderId = null }));
        Check(new Answer<GetReply>(default, new ErrorReply(ErrorCode.Busy, ErrorKind.NotCommitted, "busy")));
        Check(new GetReply(Stamp, [default, new StoredRow(4, new byte[] { 9 })]) { HasTurn = true });
        Check(new ScanReply(Stamp, new RowPage(new byte[] { 1, 1, 1, 0 }), Range));
        Check(new ScanReply(Stamp, default, null));
        Check(new CatalogReply(Stamp, [RandomValues.EveryType]) { IsPartial = true });
        var indexed = TableDescription.New("t", 1, Item.Schema, Index);
        var extras = indexed.Extras with { Failures = [new("i", 4, ErrorCode.DuplicateKey, "no")] };
        Check(new CatalogReply(Stamp, [indexed.With(extras)]) { IsPartial = true });
        Check(new StatisticsReply(Stamp, new(1, 2, isEstimate: true, 3)));
        Check(new SampleReply(Stamp, new RowPage(new byte[] { 1, 1, 1, 0 }), Population: 70_000));
        Check(new SequenceReply(Stamp, Next: 1024, new byte[9]));
        Check(new CatalogReply(Stamp, [TableDescription.New("t", 1, SequenceStore.Schema)]) { IsPartial = true });
        Check(new SubmitReply(new Outcome(8, ErrorCode.Conflict, "no"), 1));
        Check(new StatusReply(new ClusterStatus(0, 1, true, 42, [new(0, "a:1", 2, true), new(1, "b:1", 1, false)])));
        Check(new ClientWelcome(Guid.AllBitsSet, 1, 42, DataLimits.Default, TimeSpan.FromMinutes(10)));
    }

    [Fact]
    public void Pages_of_queries_round_trip_grow_and_withstand_garbage()
    {
        var filter = new byte[] { 1, 0 };
        var plan = new QueryPlan([new(3, KeySet.Of(Range))], Descending: true, OrderedTerms: 1, KeyBudget: 70);
        Check(new QueryRequest(ReadPoint.At(5), Table, filter, [new(1, Descending: true)]) { Plan = plan, Window = Range });
        Check(new QueryReply(Stamp, new RowPage(new byte[] { 1, 1, 1, 0 })) { Rest = plan, Walked = plan.Walks, Steps = "walk" });
    }

    [Fact]
    public void Deep_nesting_in_an_unknown_field_does_not_overflow_the_stack()
    {
        byte[] message = [0x92, 5, .. Enumerable.Repeat((byte)0x91, 1_000_000), 0xC0];
        Assert.Equal(ReadPoint.At(5), Wire.Decode<VersionRequest>(message).At);
    }

    [Fact]
    public void An_unknown_error_code_keeps_its_kind()
    {
        var reply = Wire.Encode(new Answer<ScanReply>(default, new ErrorReply((ErrorCode)5000, ErrorKind.NotCommitted, "new")));
        var error = Assert.Throws<ClusterDbException>(() => Wire.Decode<Answer<ScanReply>>(reply).GetOrThrow());
        Assert.Equal(ErrorKind.NotCommitted, error.Kind);
    }

    [Fact]
    public void A_spoiled_page_is_walked_or_refused() => Seeded.Run(500, random =>
    {
        var page = new ByteWriter();
        RowPage.Append(page, random.Bytes(4), random.Next(), random.Bytes(9));
        RowPage.Append(page, random.Bytes(4), random.Next(), []);
        var rows = new RowPage(random.Mutate(page.Span));
        Assert.True(Record.Exception(() =>
        {
            foreach (var row in rows)
            {
                Assert.True(row.Key.Length + row.Value.Length < rows.Bytes.Length);
            }
        }) is null or MalformedDataException);
    });

    private static void Check<T>(T message)
        where T : IWireMessage<T>
    {
        var bytes = Wire.Encode(message).ToArray();
        Assert.Equal(bytes, Wire.Encode(Wire.Decode<T>(bytes)).ToArray());
        Assert.Equal(bytes, Wire.Encode(Wire.Decode<T>(WithOneMoreField(bytes))).ToArray());
        Seeded.Run(400, random =>
        {
            var spoiled = random.Mutate(bytes);
            Exception? error = null;
            Assert.InRange(Seeded.AllocatedBy(() => error = Record.Exception(() => Wire.Decode<T>(spoiled))), 0, 200_000);
            Assert.True(error is null or MalformedDataException, error?.ToString());
        });
    }

    private static byte[] WithOneMoreField(byte[] message)
    {
        var output = new ArrayBufferWriter<byte>();
        var writer = new MessagePackWriter(output);
        writer.WriteMapHeader(1);
        writer.Write("later");
        writer.WriteArrayHeader(0);
        writer.Flush();
        return [(byte)(message[0] + 1), .. message[1..], .. output.WrittenSpan];
    }
}
