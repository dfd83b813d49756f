namespace ClusterDb.Storage.Tests;

public sealed class RowTests
{
    private static readonly TableDescription People =
        TableDescription.New("people", 1, Schema("id:int64,name:string,age:int32?", "id"));

    [Fact]
    public void Rows_survive_storage_and_json() => Seeded.Run(500, random =>
    {
        var (table, row) = (RandomValues.EveryType, random.Row());
        var (key, value) = table.Encode(row);
        table.Layout.CheckKey(key);
        table.Layout.CheckValue(value);
        var decoded = table.Layout.Decode(key, value, version: 9);
        Assert.Equal(9, decoded.Version);
        Assert.All(row, field => Assert.Equal(field.Value, decoded[field.Key]));
        Assert.Equal(value, table.Encode(decoded).Value);
        Assert.Equal(row.ToJson(), RowJson.Parse(table.Schema, row.ToJson()).ToJson());
    });

    [Fact]
    public void A_row_that_passes_the_check_can_be_decoded() => Seeded.Run(3000, random =>
    {
        var table = RandomValues.EveryType;
        var (key, valid) = table.Encode(random.Row());
        var value = random.Mutate(valid);
        if (Record.Exception(() => table.Layout.CheckValue(value)) is { } error)
        {
            Assert.IsType<MalformedDataException>(error);
            Assert.True(Record.Exception(() => table.Layout.Decode(key, value, 1)) is null or MalformedDataException);
        }
        else
        {
            var row = table.Layout.Decode(key, value, 1);
            Assert.All(table.Schema.Columns, column => Assert.True(column.IsNullable || row[column.Name] is not null));
        }
    });

    [Fact]
    public void Old_rows_are_read_after_columns_are_dropped_and_added()
    {
        var (key, value) = People.Encode(new Row { ["id"] = 1, ["name"] = "Ann", ["age"] = 30 });
        var altered =
            new TableDescription("people", new TableRef(1, 2), Schema("id:int64,age:int32?,name:uuid?", "id"), [1, 3, 4]);
        Assert.Equal("""{"id":1,"age":30,"name":null}""", altered.Layout.Decode(key, value, 1).ToJson());
    }

    [Theory]
    [InlineData("""{"id":1,"name":"Ann","Age":3}""", ErrorCode.ColumnNotFound, "no column 'Age'. The columns are id, name, age")]
    [InlineData("""{"id":1}""", ErrorCode.InvalidValue, "'name' (string) needs a value")]
    [InlineData("""{"id":1,"id":2,"name":"Ann"}""", ErrorCode.InvalidValue, "'id' is given twice")]
    [InlineData("""{"\ud800":1}""", ErrorCode.InvalidValue, "not valid text")]
    [InlineData("[1]", ErrorCode.InvalidValue, "must be a JSON object")]
    [InlineData("{id:1}", ErrorCode.InvalidValue, "not valid JSON")]
    public void A_bad_row_is_explained(string json, ErrorCode code, string words)
    {
        var error = Assert.Throws<ClusterDbException>(() => RowJson.Parse(People.Schema, json));
        Assert.Equal(code, error.Code);
        Assert.Contains(words, error.Message);
    }

    [Fact]
    public void Values_are_read_by_name_as_any_type_that_holds_them()
    {
        var row = RowJson.Parse(People.Schema, """{"id":300,"name":"Ann"}""");
        Assert.Equal((300, "Ann", (int?)null), (row.Get<int>("id"), row.Get<string>("name"), row.Get<int?>("age")));
        Assert.Equal(ErrorCode.InvalidValue, Assert.Throws<ClusterDbException>(() => row.Get<byte>("id")).Code);
        Assert.Equal(ErrorCode.InvalidValue, Assert.Throws<ClusterDbException>(() => row.Get<int>("age")).Code);
        Assert.Equal(ErrorCode.ColumnNotFound, Assert.Throws<ClusterDbException>(() => row["city"]).Code);

        row["city"] = "Oslo";
        Assert.Equal(["id", "name", "age"], People.Schema.ColumnNames);
        Assert.Equal(ErrorCode.ColumnNotFound, Assert.Throws<ClusterDbException>(() => People.Encode(row)).Code);
    }

    [Theory]
    [InlineData("id", "id", "has no type")]
    [InlineData("id:int", "id", "unknown type 'int'")]
    [InlineData("id:int32,id:string", "id", "defined twice")]
    [InlineData("id:int32?", "id", "cannot be nullable")]
    [InlineData("id:int32", "id,id", "each named once")]
    [InlineData("id:int32", "other", "no column 'other'")]
    [InlineData("id:int32,a\nb:bool", "id", "control characters")]
    public void A_bad_definition_is_explained(string columns, string key, string words) =>
        Assert.Contains(words, Assert.Throws<ClusterDbException>(() => Schema(columns, key)).Message);

    private static TableSchema Schema(string columns, string key) => new(columns.Split(',').Select(Column.Parse), key.Split(','));
}
