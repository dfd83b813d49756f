namespace ClusterDb.Storage.Tests;

/// <summary>Shorthand for statements on a table "t" of (id, a, b, text), whose numbers are int32.</summary>
internal static class StatementStore
{
    public static readonly TableSchema Schema =
        new("id:int32,a:int32,b:int32?,text:string?".Split(',').Select(Column.Parse), "id");

    /// <summary>Raises the cluster version, and creates the table with an index on each of some columns.</summary>
    public static ReadOnlyMemory<byte>[] SetUp(params string[] indexed) =>
    [
        ClusterVersions.RaiseCommand,
        new CreateTableCommand("t", Schema, IfMissing: false)
        {
            Indexes = [.. indexed.Select(column => new IndexDefinition(column, [column], false))],
        }.Build(CommitId.New(), 0).Record,
    ];

    public static TableDescription Described(this TestStore test) => test.Store.GetTables(ReadPoint.Local, "t").Tables.Single();

    public static ColumnRead Read(this TableDescription table, string column) => new(source: 0, table.Layout.SlotOf(column));

    public static Condition Test(this TableDescription table, string column, Comparison comparison, object? value) =>
        Condition.CompareWithValue(comparison, table.Read(column), value);

    public static Statement AddTo(this TableDescription table, string column, int amount, Condition where) => Statement.Update(
        table, where, [Assignment.Of(table.Read(column), Arithmetic.Add.Call(table.Read(column), Constant.Of(amount)))]);

    public static void PutNumbers(this CommitBuilder commit, TableDescription table, int id, int a, int? b, string? text = null)
    {
        var (key, value) = table.Encode(new Row { ["id"] = id, ["a"] = a, ["b"] = b, ["text"] = text });
        commit.Put(table, key, value);
    }

    public static Row[] Rows(this TestStore test, TableDescription table) =>
        [.. test.Scan(table.Ref).Select(row => table.Layout.Decode(row.Key.Span, row.Value.Span, row.Version))];
}
