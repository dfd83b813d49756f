namespace ClusterDb.Storage.Tests;

public sealed class QueryCursorTests
{
    private const string Sorted = "select * from sales order by note";

    private static readonly StoreOptions LittleMemory = TestStore.Options with { QueryMemoryBytes = 128 * 1024 };

    [Fact]
    public void A_cursor_serves_one_request_for_the_same_tables_and_version()
    {
        using var sales = new SalesStore(new(1), 100);
        var (store, start) = (sales.Test.Store, sales.Request(Sorted) with { PageRows = 10 });
        SelectRequest Next() => start with { Cursor = store.Select(start).Cursor };

        var next = Next();
        Assert.False(store.Select(next).IsLost);
        Assert.True(store.Select(next).IsLost);
        Assert.True(store.Select(Next() with { Tables = [sales.Describe("shops").Ref] }).IsLost);
        Assert.True(store.Select(Next() with { At = ReadPoint.At(store.Version - 1) }).IsLost);
    }

    [Fact]
    public void A_page_walks_no_more_keys_than_it_may()
    {
        using var sales = new SalesStore(new(1), 200);
        var (request, examined) = (sales.Request("select id from sales where note = 'none'") with { PageKeys = 10 }, 0L);
        do
        {
            var page = sales.Test.Store.Select(request);
            Assert.InRange(page.RowsExamined, 0, request.PageKeys);
            (examined, request) = (examined + page.RowsExamined, request with { Cursor = page.Cursor });
        }
        while (request.Cursor != 0);

        Assert.Equal(200, examined);
    }

    [Fact]
    public void Temporary_files_go_when_their_query_is_closed_or_the_store_is()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "It looks at the open files in /proc.");
        using var sales = new SalesStore(new(1), 16_000, LittleMemory);
        SelectRequest UpToFirstRow()
        {
            for (var request = sales.Request(Sorted) with { PageRows = 1 }; ;)
            {
                var page = sales.Test.Store.Select(request);
                request = request with { Cursor = page.Cursor };
                if (!page.Rows.IsEmpty)
                {
                    return request;
                }
            }
        }

        var open = UpToFirstRow();
        Assert.Single(sales.TemporaryFiles);
        sales.Test.Store.Select(open with { PageRows = 0 });
        Assert.Empty(sales.TemporaryFiles);

        UpToFirstRow();
        sales.Test.Reopen(() => Assert.Empty(sales.TemporaryFiles));
    }

    [Fact]
    public void A_query_that_would_fill_the_disk_fails_and_the_store_goes_on()
    {
        using var sales = new SalesStore(new(1), 16_000, LittleMemory with { MinFreeBytes = 1L << 50 });

        Assert.Equal(ErrorCode.DiskFull, Assert.Throws<ClusterDbException>(() => sales.Run(Sorted)).Code);
        Assert.Empty(sales.TemporaryFiles);
        Assert.Equal(["16000"], sales.Run("select count(*) from sales").Rows);
    }

    [Fact]
    public void New_queries_are_turned_away_until_a_waiting_one_is_idle()
    {
        var clock = new Clock();
        using var cursors = new OpenCursors(maxBytes: 100_000, clock);
        using var sales = new SalesStore(new(1), 1);
        QueryCursor New() => new(new(1 << 20, sales.Test.Folder, 0), 0, [], sales.Bind(Sorted), sales.Request(Sorted));

        Assert.True(cursors.TryPut(1, New(), isNew: true) && cursors.TryPut(2, New(), isNew: true));
        Assert.False(cursors.TryPut(3, New(), isNew: true));
        Assert.True(cursors.TryPut(4, cursors.Take(1)!, isNew: false));

        clock.Seconds = 1;
        Assert.True(cursors.TryMakeRoom());
        Assert.Null(cursors.Take(2));

        clock.Seconds = 59;
        cursors.DropAbandoned();
        Assert.Equal(1, cursors.Count);
        clock.Seconds = 60;
        cursors.DropAbandoned();
        Assert.Equal(0, cursors.Count);
    }

    [Fact]
    public void A_spoiled_request_is_served_or_refused()
    {
        using var sales = new SalesStore(new(1), 40);
        var (key, value) = SalesStore.Encode(sales.Describe("sales"), Sale.Draw(new(1), 7).ToRow());
        var written = new ByteWriter();
        new OwnWriteRecord(0, OwnWriteKind.Put, key, value).Write(written);
        var sorted = sales.Request("select id, upper(city) from sales where amount * 2 > weight or shop in (1, 5) order by city");
        SelectRequest[] requests =
        [
            sorted with { After = sales.Test.Store.Select(sorted with { PageRows = 3 }).Last, OwnWrites = written.Memory },
            sales.Request(
                """
                select h.size, count(distinct s.city), avg(amount), max(case when note like 'a%' then length(name) end)
                from sales s left join shops h on h.id = s.shop group by h.size having count(*) > 0 limit 5
                """) with { Guarded = true },
        ];
        var served = 0;
        Seeded.Run(3000, random =>
        {
            var request = random.Pick(requests);
            var error = Record.Exception(() => sales.Test.Store.Select(random.Next(5) switch
            {
                0 => Wire.Decode<SelectRequest>(random.Mutate(Wire.Encode(request).Span)),
                1 => request with { After = random.Mutate(request.After.Span) },
                2 => request with { OwnWrites = random.Mutate(request.OwnWrites.Span) },
                _ => request with { Query = random.Mutate(request.Query.Span) },
            }));
            Assert.True(error is null or MalformedDataException or ClusterDbException, error?.ToString());
            served += error is null ? 1 : 0;
        });
        Assert.InRange(served, 100, 3000);
    }

    private sealed class Clock : TimeProvider
    {
        public long Seconds { get; set; }

        public override long TimestampFrequency => 1;

        public override long GetTimestamp() => Seconds;
    }
}
