namespace ClusterDb.Storage.Tests;

/// <summary>A row of the table that the tests of indexes use.</summary>
internal sealed record Item(int Id, int? A, string? B)
{
    public static readonly TableSchema Schema = new("id:int32,a:int32?,b:string?".Split(',').Select(Column.Parse), "id");

    public object?[] ValuesIn(IndexDescription index) =>
        [.. index.Columns.Select(column => column switch { "a" => A, "b" => B, _ => (object)Id })];

    /// <summary>Made from the values, and not from the stored row as the store does.</summary>
    public string EntryIn(IndexDescription index) => Convert.ToHexString(index.Layout.Entry.EncodeKey([.. ValuesIn(index), Id]));
}

internal static class IndexedRows
{
    public static TableDescription Table(this TestStore test, long? version = null) =>
        test.Store.GetTables(ReadPoint.At(version ?? test.Store.Version), "t").Tables.Single();

    public static void Put(this CommitBuilder commit, TableDescription table, Item item)
    {
        var (key, value) = table.Encode(new Row { ["id"] = item.Id, ["a"] = item.A, ["b"] = item.B });
        commit.Put(table.Ref, key, value);
    }

    public static Outcome PutAll(this TestStore test, params IEnumerable<Item> items)
    {
        var table = test.Table();
        return test.Commit(commit => items.ToList().ForEach(item => commit.Put(table, item)));
    }

    public static ReadOnlyMemory<byte> Encode(this TestStore test, AlterTableCommand command) =>
        command.Build(CommitId.New(), test.Store.Version).Record;

    public static ReadOnlyMemory<byte> CreateIndex(this TestStore test, string columns, bool unique) =>
        test.Encode(new("t", Alteration.CreateIndex) { Index = new(columns + (unique ? "!" : ""), columns.Split(','), unique) });

    /// <summary>Returns how many steps it took.</summary>
    public static int FinishBuilds(this TestStore test)
    {
        var steps = 0;
        for (; test.Store.PlanBuildSteps() is [var step, ..]; steps++)
        {
            Assert.True(test.Send(step.ToCommand()).Succeeded);
        }

        return steps;
    }

    public static bool BreaksUniqueness(this IEnumerable<Item> rows, IndexDescription index) => index.IsUnique && rows
        .Select(row => row.ValuesIn(index)).Where(values => !values.Contains(null))
        .CountBy(values => string.Join('|', values)).Any(value => value.Value > 1);

    public static IEnumerable<Item> InOrderOf(this IEnumerable<Item> rows, IndexDescription index) =>
        rows.OrderBy(row => row.EntryIn(index), StringComparer.Ordinal);

    public static IEnumerable<Item> ScanIndex(this TestStore test, IndexDescription index, long version, bool descending = false)
    {
        var table = test.Table(version);
        var request =
            new ScanRequest(ReadPoint.At(version), table.Ref, KeyRange.All, descending, 17, 9000) { IndexId = index.Id };
        return TestStore.ScanAll(test.Store, request)
            .Select(entry => table.Layout.Decode(index.Layout.RowKeyOf(entry.Key).Span, entry.Value.Span, entry.Version))
            .Select(row => new Item(row.Get<int>("id"), row.Get<int?>("a"), row.Get<string?>("b")));
    }
}
