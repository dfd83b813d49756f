using System.Text.Json;

namespace ClusterDb.Storage.Tests;

public sealed class NestedValueTests
{
    [Theory]
    [InlineData("date", "\"2030-01-31\"")]
    [InlineData("time", "\"13:30:00.5\"")]
    [InlineData("duration", "\"-2.01:30:00\"")]
    [InlineData("datetimeoffset", "\"2030-01-31T12:00:00-05:30\"")]
    [InlineData("json", "null")]
    [InlineData("json?", """{"a":[1.50,"\n",{}]}""")]
    [InlineData("enum<int8>{New=0,Gone=-1}", "\"Gone\"")]
    [InlineData("enum<uint64>{Top=18446744073709551615}", "7")]
    [InlineData("flags<int32>{None=0,Read=1,Write=2}", "\"Read, Write\"")]
    [InlineData("list<float64?>", """[1.5,null,"NaN"]""")]
    [InlineData("map<date,list<bytes>>", """{"2030-01-31":["AQI="],"2029-01-01":[]}""")]
    [InlineData("""object{"a ""b"":c":int32,note:string?}""", """{"a \"b\":c":1,"note":null}""")]
    [InlineData("oneof{card:object{last:string},cash:object{}}", """{"$type":"card","last":"4242"}""")]
    [InlineData("object{n:int32,kids:list<parent<2>>}", """{"n":1,"kids":[{"n":2,"kids":[]}]}""")]
    public void A_type_and_its_value_come_back_as_they_were_written(string type, string json)
    {
        var column = Column.Parse($"a:b:{type}");

        Assert.Equal(("a:b", type), (column.Name, column.TypeName));
        Assert.Equal(column, SchemaFormats.Column.Decode(SchemaFormats.Column.Encode(column)));
        Assert.Equal(["id:int32", $"v:{type}", "w:bool"], TypeParser.SplitDefinitions($"id:int32,v:{type},w:bool"));
        Assert.Equal(json, RoundTrip(column, json));
    }

    [Theory]
    [InlineData("list<object{count:int8}>", """[{"count":300}]""", "'v[].count' (int8) takes a whole number from -128 to 127")]
    [InlineData("object{a:int32}", "{}", "'v.a' (int32) needs a value")]
    [InlineData("object{a:int32?}", """{"b":1}""", "has no member 'b'")]
    [InlineData("list<string>", "[null]", "'v[]' (string) needs a value")]
    [InlineData("list<list<int32>>", "[{}]", "takes a JSON array")]
    [InlineData("map<int32,bool>", """{"1":true,"01":false}""", "has a key twice")]
    [InlineData("oneof{card:object{}}", """{"$type":"cash"}""", "one of card")]
    [InlineData("map<decimal,bool>", """{"1.0":true,"2":true,"1.00":false}""", "has a key twice")]
    [InlineData("object{a:int32?,b:int32?}", """{"b":1,"a":null,"b":2}""", "gives 'b' twice")]
    [InlineData("oneof{a:object{n:parent<1>?},b:object{}}", """{"n":{"$type":"b"},"$type":"a"}""", "can only have the $type a")]
    [InlineData("object{j:json}", """{"j":{"\udc00":1}}""", "'v.j' holds invalid text")]
    [InlineData("enum{New=0,Paid=1}", "\"Lost\"", "takes New, Paid or")]
    [InlineData("json", "\"\\ud800\"", "invalid text")]
    public void A_value_that_does_not_fit_is_refused_by_name(string type, string json, string message) => Assert.Contains(
        message, Assert.Throws<ClusterDbException>(() => RoundTrip(Column.Parse("v", type), json)).Message);

    [Theory]
    [InlineData("list<int32,int32>")]
    [InlineData("list<int32")]
    [InlineData("map<string?,int32>")]
    [InlineData("object{a:int32,a:bool}")]
    [InlineData("oneof{a:int32}")]
    [InlineData("list<parent<2>>")]
    [InlineData("enum<int8>{Big=300}")]
    [InlineData("enum<string>{A=1}")]
    [InlineData("int8=300")]
    [InlineData("string?=null")]
    [InlineData("list<int32=1>")]
    [InlineData("list<int32>=[1,")]
    [InlineData("serial=1")]
    [InlineData("object{next:parent<1>={}}")]
    [InlineData("object{all:list<parent<2>>=[{},{}]}")]
    public void A_type_that_makes_no_sense_is_refused(string type) =>
        Assert.Equal(ErrorCode.InvalidSchema, Assert.Throws<ClusterDbException>(() => Column.Parse("v", type)).Code);

    [Theory]
    [InlineData("json")]
    [InlineData("list<parent<1>>")]
    public void Depth_is_limited(string type)
    {
        static string Nest(int depth) => new string('[', depth) + new string(']', depth);
        var column = Column.Parse("v", type);

        Assert.Equal(Nest(NestedCodec.MaxDepth), RoundTrip(column, Nest(NestedCodec.MaxDepth)));
        Assert.Contains(
            "48 levels", Assert.Throws<ClusterDbException>(() => RoundTrip(column, Nest(NestedCodec.MaxDepth + 1))).Message);
    }

    [Theory]
    [InlineData("int32=7", "{}", "7")]
    [InlineData("time?=\"13:30:00\" was(\"a,b\",c)", "{}", "\"13:30:00\"")]
    [InlineData("string=\"a\\\",:}>\"", "{}", "\"a\\\",:}>\"")]
    [InlineData("enum<int32>{A=0,B=1}=\"B\"", "{}", "\"B\"")]
    [InlineData("json=null", "{}", "null")]
    [InlineData("object{a:int32=1 was(z),b:list<parent<2>>=[]}={\"b\":[{}]}", "{}", """{"a":1,"b":[{"a":1,"b":[]}]}""")]
    [InlineData("object{a:int32=1 was(z),b:bool?=true}", """{"v":{"b":null,"z":2}}""", """{"a":2,"b":null}""")]
    public void Defaults_and_former_names_are_part_of_the_type_text(string type, string row, string expected)
    {
        var column = Column.Parse($"v:{type}");
        var table = TableOf(column);
        var value = Encode(table, RowJson.Parse(table.Schema, $"{row[..^1]}{(row.Length > 2 ? "," : "")}\"id\":1}}"));

        Assert.Equal(type, TypeText.WithDetails(column));
        Assert.Equal([$"v:{type}", "w:bool"], TypeParser.SplitDefinitions($"v:{type},w:bool"));
        Assert.Equal($"{{\"id\":1,\"v\":{expected}}}", table.Layout.Decode(table.Layout.EncodeKey(1), value, 1).ToJson());
    }

    [Fact]
    public void Defaults_that_double_at_each_level_are_refused()
    {
        var type = "int8";
        for (var level = 0; level < 20; level++)
        {
            type = $"object{{v:list<{type}>=[{(level == 0 ? "1,1" : "{},{}")}]}}";
        }

        Assert.Contains("filled in", Assert.Throws<ClusterDbException>(() => Column.Parse("v", type)).Message);
    }

    /// <summary>Work for each member of each element would come to billions of steps, and tens of gigabytes of garbage.</summary>
    [Fact]
    public void Empty_objects_cost_nothing_for_the_members_that_they_lack()
    {
        var members = string.Join(',', Enumerable.Range(0, 8000).Select(at => $"m{at}:int8?"));
        var table = TableOf(Column.Parse($"v:list<object{{{members}}}>"));
        var row = $"{{\"id\":1,\"v\":[{string.Join(',', Enumerable.Repeat("{}", 500_000))}]}}";
        byte[] value = [];

        Assert.InRange(Seeded.AllocatedBy(() => value = Encode(table, RowJson.Parse(table.Schema, row))), 0, 200 << 20);
        var stored = (NestedValue)table.Layout.Decode(table.Layout.EncodeKey(1), value, 1).Cells().Last().Value!;
        Assert.All(stored.JsonChunks().Take(100).Select(chunk => chunk.Length), length => Assert.InRange(length, 1, 32 << 10));
    }

    [Fact]
    public void Long_values_keep_their_length()
    {
        foreach (var length in new[] { 123, 124, 125, 126, 127, 128, 16_380, 16_384, 3_000_000 })
        {
            var json = JsonSerializer.Serialize(new[] { new[] { new string('x', length) }, ["y"] });
            Assert.Equal(json, RoundTrip(Column.Parse("v:list<list<string>>"), json));
        }
    }

    [Fact]
    public void A_row_without_a_column_has_its_default_and_can_still_hold_null()
    {
        var table = TableOf(Column.Parse("v:int32?").WithDefault(7));
        var (key, index) = (table.Layout.EncodeKey(1), new IndexLayout(table.Layout, new("i", ["v"], IsUnique: false)));
        var increment = RowEdit.Increment(table, "v", 1);
        var nulled = Encode(table, new Row { ["id"] = 1, ["v"] = null });
        object? Read(byte[] value) => table.Layout.Decode(key, value, 1)["v"];
        var entry = new ByteWriter();
        index.WriteEntry(entry, key, []);

        Assert.Equal([7, 7, null], [Read([]), Read(Encode(table, new Row { ["id"] = 1 })), Read(nulled)]);
        Assert.Equal(
            [8, 1], [Read(RowEdit.Apply(table.Layout, [], increment)!), Read(RowEdit.Apply(table.Layout, nulled, increment)!)]);
        Assert.Equal(index.Entry.EncodeKey(7, 1), entry.ToArray());
    }

    private static TableDescription TableOf(Column column) =>
        TableDescription.New("t", 1, new TableSchema([new("id", ColumnType.Int32), column], "id"));

    private static byte[] Encode(TableDescription table, Row row)
    {
        var value = new ByteWriter();
        table.Layout.Encode(row, new ByteWriter(), value);
        table.Layout.CheckValue(value.Span);
        return value.ToArray();
    }

    private static string RoundTrip(Column column, string json)
    {
        var table = TableOf(column with { Name = "v" });
        var value = Encode(table, RowJson.Parse(table.Schema, $"{{\"id\":1,\"v\":{json}}}"));
        return table.Layout.Decode(table.Layout.EncodeKey(1), value, 1).ToJson()["{\"id\":1,\"v\":".Length..^1];
    }
}
