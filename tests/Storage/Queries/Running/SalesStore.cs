using System.Collections.Immutable;

namespace ClusterDb.Storage.Tests;

/// <summary>A store with tables too large for one batch, and the same rows in memory.</summary>
internal sealed class SalesStore : IDisposable
{
    public const int Shops = 3000;

    private static readonly TableSchema SaleSchema = new(
        [.. "id:int32 shop:int32? city:string? amount:decimal weight:float64 note:string".Split(' ').Select(Column.Parse)], "id");

    private static readonly TableSchema ShopSchema = new(
        [.. "id:int32 size:int32 name:string".Split(' ').Select(Column.Parse)], "id");

    public SalesStore(Random random, int sales, StoreOptions? options = null)
    {
        Test = new(options);
        Test.CreateTable("sales", SaleSchema);
        Test.CreateTable("shops", ShopSchema);
        Test.Commit(tx => Enumerable.Range(0, Shops).ToList().ForEach(id => Put(
            tx, Describe("shops"), new() { ["id"] = id, ["size"] = SizeOf(id), ["name"] = NameOf(id) })));
        Write(Enumerable.Range(0, sales).Select(id => Sale.Draw(random, 2 * id)), []);
    }

    public TestStore Test { get; }

    public ImmutableSortedDictionary<int, Sale> Sales { get; private set; } = ImmutableSortedDictionary<int, Sale>.Empty;

    /// <summary>They have no name while they are open, so only Linux can list them.</summary>
    public string[] TemporaryFiles => OperatingSystem.IsLinux()
        ? Array.FindAll(Directory.GetFiles("/proc/self/fd"), IsTemporaryFile)
        : [];

    public static int SizeOf(int shop) => shop * 7 % 1000;

    public static string NameOf(int shop) => $"Shop number {shop}";

    public static (byte[] Key, byte[] Value) Encode(TableDescription table, Row row)
    {
        var (key, value) = (new ByteWriter(), new ByteWriter());
        table.Layout.Encode(row, key, value);
        return (key.ToArray(), value.ToArray());
    }

    public TableDescription Describe(string table) => Test.Store.GetTables(ReadPoint.Local, table).Tables.Single();

    public void Write(IEnumerable<Sale> puts, IEnumerable<int> deletes)
    {
        var (table, sales) = (Describe("sales"), Sales.ToBuilder());
        Assert.True(Test.Commit(tx =>
        {
            foreach (var sale in puts)
            {
                Put(tx, table, (sales[sale.Id] = sale).ToRow());
            }

            foreach (var id in deletes)
            {
                tx.Delete(table.Ref, table.Layout.EncodeKey(id));
                sales.Remove(id);
            }
        }).Succeeded);
        Sales = sales.ToImmutable();
    }

    public void Truncate(int from, int to)
    {
        var table = Describe("sales");
        Assert.True(
            Test.Commit(tx => tx.Truncate(table.Ref, new(table.Layout.EncodeKey(from), table.Layout.EncodeKey(to)))).Succeeded);
        Sales = Sales.RemoveRange(Enumerable.Range(from, to - from));
    }

    public SelectQuery Bind(string text)
    {
        var sql = ParsedSql.Of(text, []);
        return SelectBinder.Bind(sql.Source, (SelectSyntax)sql.Syntax, sql.Begin(), name => Describe(name.Text)).Query.Checked();
    }

    public SelectRequest Request(string sql) => Request(Bind(sql), Test.Store.Version);

    public static SelectRequest Request(SelectQuery query, long version) =>
        new(ReadPoint.At(version), SelectEncoding.TablesOf(query)) { Query = SelectEncoding.Encode(query), Explain = true };

    /// <summary>Runs a query to its end. With a random source, the pages are of all sizes and some cursors get lost.</summary>
    public (List<string> Rows, string Steps, long RowsExamined) Run(
        string sql, long? version = null, Random? random = null, bool isGuarded = false)
    {
        var (query, rows, steps, examined) = (Bind(sql), new List<string>(), "", 0L);
        var (slots, request) = (SelectQuery.SlotsOf(query.Outputs), Request(query, version ?? Test.Store.Version));
        while (true)
        {
            request = request with { Guarded = isGuarded };
            var reply = Test.Store.Select(random is null ? request : request with
            {
                PageRows = random.Pick(1, 700, 5000, int.MaxValue),
                PageKeys = random.Pick(900, SelectRequest.MaxPageKeys),
            });
            Assert.False(reply.IsLost);
            (steps, examined) = ($"{steps}{reply.Steps}\n", examined + reply.RowsExamined);
            for (var page = new ByteReader(reply.Rows.Span); !page.AtEnd;)
            {
                rows.Add(TextOf(slots, page.ReadSized()));
            }

            if (reply.Cursor == 0)
            {
                return (rows, steps, examined);
            }

            request = request with { Cursor = reply.Cursor };
            if (!reply.Rows.IsEmpty && random?.OneIn(5) == true)
            {
                Test.Store.Select(request with { PageRows = 0 });
                request = Request(query with { Skip = 0, Take = query.Take - rows.Count }, reply.Stamp.Version) with
                {
                    After = reply.Last,
                };
            }
        }
    }

    public void Dispose() => Test.Dispose();

    private bool IsTemporaryFile(string descriptor) =>
        new FileInfo(descriptor).LinkTarget is { } path && path.StartsWith(Test.Folder, StringComparison.Ordinal)
        && path.Contains("scratch-query", StringComparison.Ordinal);

    private static void Put(CommitBuilder tx, TableDescription table, Row row)
    {
        var (key, value) = Encode(table, row);
        tx.Put(table.Ref, key, value);
    }

    private static string TextOf(ColumnSlot[] slots, ReadOnlySpan<byte> fields)
    {
        var reader = new ByteReader(fields);
        var values = new object?[slots.Length];
        for (var at = 0; at < slots.Length; at++)
        {
            values[at] = slots[at].ReadForRow(ref reader);
        }

        return Sale.Line(values);
    }
}

internal sealed record Sale(int Id, int? Shop, string? City, decimal Amount, double Weight, string Note)
{
    /// <summary>Some shops do not exist. Weights are eighths, so that their sums are exact in any order.</summary>
    public static Sale Draw(Random random, int id) => new(
        id,
        random.OneIn(20) ? null : random.Next(SalesStore.Shops + 100),
        random.OneIn(20) ? null : $"city {random.Next(40):00}",
        random.Next(-1000, 100_000) * 0.01m,
        random.Next(1 << 20) / 8.0,
        $"{random.NextInt64():x16}");

    public static string Line(params object?[] values) => string.Join('|', values.Select(value => value switch
    {
        null => "null",
        decimal number => FormattableString.Invariant($"{number:0.00}"),
        _ => FormattableString.Invariant($"{value}"),
    }));

    public Row ToRow() =>
        new() { ["id"] = Id, ["shop"] = Shop, ["city"] = City, ["amount"] = Amount, ["weight"] = Weight, ["note"] = Note };
}
