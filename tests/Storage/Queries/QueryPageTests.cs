namespace ClusterDb.Storage.Tests;

public sealed class QueryPageTests : IDisposable
{
    private readonly TestStore _test = new();
    private readonly QueryRequest _request;

    public QueryPageTests()
    {
        var index = new IndexDefinition("by_data", ["data"], IsUnique: false);
        var create = new CreateTableCommand("t", TestStore.Schema, IfMissing: false) { Indexes = [index] };
        _test.Send(create.Build(CommitId.New(), _test.Store.Version).Record);
        var table = _test.Store.GetTables(ReadPoint.Local).Tables[0].Ref;
        _test.Fill(table, Enumerable.Range(0, 300), id => [(byte)(id % 50)]);
        var filter = FilterParser.Parse("data in ('AQ==', 'Aw==') and id > 60 or id = 7", TestStore.Schema);
        _request =
            new(ReadPoint.At(_test.Store.Version), table, filter, [new(1, Descending: true)]) { PageKeys = 10, Guarded = true };
    }

    [Fact]
    public void A_node_follows_the_plan_that_it_is_given_in_pages_of_bounded_work()
    {
        var request = _request with { Plan = new([new(IndexRanges.PrimaryKey, KeySet.All)], Descending: false, OrderedTerms: 0) };
        var (examined, found) = (0L, 0);
        while (request.Plan is not null)
        {
            var page = _test.Store.Query(request);
            Assert.InRange(page.RowsExamined, 0, request.PageKeys);
            (examined, request) = (examined + page.RowsExamined, request with { Plan = page.Rest });
            foreach (var row in page.Rows)
            {
                found++;
            }
        }

        Assert.Equal((300, 9), (examined, found));
    }

    [Fact]
    public void A_request_that_compares_or_orders_by_a_nested_column_is_refused()
    {
        var schema = new TableSchema([new("id", ColumnType.Int32), Column.Parse("data:list<int8>?")], "id");
        _test.Send(ClusterVersions.RaiseCommand);
        var table = _test.CreateTable("nested", schema);
        var request = new QueryRequest(ReadPoint.At(_test.Store.Version), table, FilterParser.Parse("data is null", schema), []);
        string RefusalOf(QueryRequest made) => Assert.Throws<ClusterDbException>(() => _test.Store.Query(made)).Message;

        Assert.Equal(0, _test.Store.Query(request).RowsExamined);
        Assert.Contains("anything but null", RefusalOf(request with { Filter = _request.Filter }));
        Assert.Contains("cannot be ordered by", RefusalOf(request with { Order = _request.Order }));
    }

    [Fact]
    public void A_spoiled_request_is_served_or_refused()
    {
        var next = _request with { Plan = _test.Store.Query(_request).Rest };
        Assert.NotNull(next.Plan);
        var served = 0;
        Seeded.Run(4000, random =>
        {
            var spoiled = random.Mutate(Wire.Encode(random.Pick(_request, next)).Span);
            var error = Record.Exception(() => _test.Store.Query(Wire.Decode<QueryRequest>(spoiled)));
            Assert.True(error is null or MalformedDataException or ClusterDbException, error?.ToString());
            served += error is null ? 1 : 0;
        });
        Assert.InRange(served, 100, 4000);
    }

    public void Dispose() => _test.Dispose();
}
