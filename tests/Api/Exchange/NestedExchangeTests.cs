using System.Text;

namespace ClusterDb.Api.Tests;

[Collection<OnEmbedded>]
public sealed class NestedExchangeTests(EmbeddedDeployment deployment) : ApiTest(deployment)
{
    [Theory]
    [InlineData("date", "id,v\n1,31.01.2030\n2,2030/2/1\n3,\"Feb 2, 2030\"", "1|2030-01-31 / 2|2030-02-01 / 3|2030-02-02")]
    [InlineData("date", "id,v\n1,01/02/2030\n2,01/31/2030 12:00 AM", "1|2030-01-02 / 2|2030-01-31")]
    [InlineData("date", """{"id":1,"v":"2030-01-31T00:00:00+02:00"}""", "1|2030-01-31")]
    [InlineData("datetimeoffset", "id,v\n1,31/01/2030 2:30 PM +0530", "1|2030-01-31T14:30:00+05:30")]
    [InlineData("time", "id,v\n1,2:30 PM\n2,7:05\n3,12:00:01 am", "1|14:30:00 / 2|07:05:00 / 3|00:00:01")]
    [InlineData("enum{New=0,NaN=1}", "id,v\n1,new\n2,NaN\n3,1\n4,7", "1|New / 2|NaN / 3|NaN / 4|7")]
    [InlineData("json", """{"id":1,"v":"a"}{"id":2,"v":null}{"id":3,"v":""}""", "1|\"a\" / 2|null / 3|\"\"")]
    [InlineData("list<int8>", "{\"id\":1,\"v\":[1, // one\n2,]}{\"id\":2,\"v\":\"[3]\"}", "1|[1,2] / 2|[3]")]
    [InlineData("int32=7", "id\n1", "1|7")]
    [InlineData("int32=7", "id,v\n1,\n2,3", "1|7 / 2|3")]
    [InlineData("int32?=7", """{"id":1}{"id":2,"v":null}""", "1|7 / 2|null")]
    [InlineData("string?=x", "id,v\n1,", "1|null")]
    [InlineData("int32 was(old_name)", "id,Old Name\n1,5", "1|5")]
    [InlineData("object{a:date}", """<r><x id="1" v='{"a":"2030-01-31"}'/></r>""", """1|{"a":"2030-01-31"}""")]
    [InlineData("enum{Box=3}=Box", "<r><x><id>1</id><v> box </v></x><x><id>2</id></x></r>", "1|Box / 2|Box")]
    public async Task Files_as_people_write_them_are_read(string type, string file, string rows)
    {
        var name = await Db.DefineAsync($"id:int32,v:{type}");

        await Db.ImportTextAsync(name, file);

        Assert.Equal(rows, await Db.ShowAsync(name));
    }

    [Theory]
    [InlineData("list<object{n:int8}>", "{\"id\":1,\"v\":[]}\n{\"id\":2,\"v\":[{\"n\":300}]}", "Line 2", "'v[].n' (int8)")]
    [InlineData("object{n:int8}", "id,v\n1,\"{\"\"m\"\":1}\"", "Line 2", "has no member 'm'")]
    [InlineData("list<int8>", "<r>\n<x id='1' v='[true]'/></r>", "Line 2", "'v[]' (int8)")]
    [InlineData("list<int8>", """{"id":1,"v":{}}""", "Line 1", "takes a JSON array")]
    [InlineData("json", "id,v\n1,plain", "Line 2", "not valid JSON")]
    [InlineData("date", "id,v\n1,2030-01-31 14:30", "Line 2", "needs a timestamp column")]
    [InlineData("time", "id,v\n1,14:30+02:00", "Line 2", "a time of day")]
    [InlineData("enum{New=0,Paid=1}", "id,v\n1,Lost", "Line 2", "takes New, Paid or")]
    [InlineData("int32=7", """{"id":1,"v":null}""", "Line 1", "there is no value")]
    public async Task A_misfit_names_its_line_and_member(string type, string file, string line, string reason)
    {
        var name = await Db.DefineAsync($"id:int32,v:{type}");

        var error = await Expect.ErrorAsync(ErrorCode.InvalidValue, () => Db.ImportTextAsync(name, file));

        Assert.StartsWith($"{line}, column 'v'", error.Message);
        Assert.Contains(reason, error.Message);
        Assert.Equal(0, await Db.CountAsync(name));
    }

    [Fact]
    public async Task A_key_that_is_left_out_takes_its_default()
    {
        var name = await Db.DefineAsync("id:string=main,v:int32");

        await Db.ImportTextAsync(name, """{"v":1}""");

        Assert.Equal("main|1", await Db.ShowAsync(name));
    }

    [Fact]
    public async Task Objects_and_arrays_are_inferred_as_json_and_other_values_as_before()
    {
        var (name, deep) = (NewName(), new string('[', 50) + new string(']', 50));

        await Db.ImportTextAsync(
            name,
            $$"""{"id":1,"o":{"a": 1.50},"m":"x","day":"2030-01-31","d":{{deep}}}"""
            + """{"id":2,"m":[true],"day":"2030-02-01","d":[]}""");

        Assert.Equal(
            "row:serial,id:int64,o:json?,m:json,day:timestamp,d:string key row",
            (await Db.DescribeTableAsync(name)).Schema.ToString());
        Assert.Equal(
            $$"""1|1|{"a":1.50}|"x"|2030-01-31T00:00:00Z|{{deep}} / 2|2|null|[true]|2030-02-01T00:00:00Z|[]""",
            await Db.ShowAsync(name));
    }

    [Fact]
    public async Task Csv_guards_and_quotes_names_and_json_that_a_spreadsheet_would_misread()
    {
        const string Columns = "id:int32,e:flags{\"=A1\"=1,B2=2},j:json,d:duration";
        var (name, copy) = (await Db.DefineAsync(Columns), await Db.DefineAsync(Columns));
        await Db.ImportTextAsync(name, """{"id":1,"e":3,"j":-1,"d":"-01:00:00"}{"id":2,"e":1,"j":"=1","d":"00:00:01"}""");
        using var file = new MemoryStream();

        await Db.ExportAsync(name, file, new() { Format = DataFormat.Csv });
        var text = Encoding.UTF8.GetString(file.ToArray());
        await Db.ImportTextAsync(copy, text);

        Assert.Equal("id,e,j,d\n1,\"'=A1, B2\",'-1,'-01:00:00\n2,'=A1,\"\"\"=1\"\"\",00:00:01\n", text);
        Assert.Equal(await Db.ShowAsync(name), await Db.ShowAsync(copy));
    }

    [Fact]
    public async Task Xml_carries_the_former_names_of_every_kind_of_column()
    {
        var name = await Db.DefineAsync(
            "id:serial was(no),s:sequence<int32 rle> was(\"a:b\"),o:object{x:int8=1 was(y)}? was(p,q)");
        var copy = NewName();

        await Db.ImportTextAsync(copy, await Db.XmlOfAsync(name, new()));

        Assert.Equal((await Db.DescribeTableAsync(name)).Schema, (await Db.DescribeTableAsync(copy)).Schema);
        Assert.Equal(["a:b"], (await Db.DescribeTableAsync(copy)).Schema["s"].FormerNames);
    }

    [Fact]
    public async Task Xml_keeps_its_meaning_in_a_table_with_other_defaults_and_numbers()
    {
        var name = await Db.DefineAsync("id:int32,e:enum{A=0,B=1},n:int32?,text:string,day:timestamp,list:list<int8>");
        var copy = await Db.DefineAsync("id:int32,e:enum{B=0,A=1},n:int32?=7,text:list<int8>,day:date,list:string,more:int8=2");
        await Db.ImportTextAsync(name, """{"id":1,"e":"B","text":"[1]","day":"2030-01-31","list":[2]}""");

        await Db.ImportTextAsync(copy, await Db.XmlOfAsync(name, new()));

        Assert.Equal("1|B|null|[1]|2030-01-31|[2]|2", await Db.ShowAsync(copy));
    }

    [Fact]
    public async Task A_dump_fills_a_nested_column_only_from_json_text()
    {
        const string Dump = "WiredTiger Dump (WiredTiger Version 11.0.0)\nFormat=print\nHeader\ntable:t\n"
            + "key_format=S,value_format=S,columns=(id,v)\nData\na\\00\n[1]\\00\n";
        var (name, other) = (await Db.DefineAsync("id:string,v:list<int8>"), await Db.DefineAsync("id:string,v:object{}"));

        await Db.ImportTextAsync(name, Dump);

        Assert.Equal("a|[1]", await Db.ShowAsync(name));
        await Exchanges.RefusedAsync(ErrorCode.InvalidValue, "column 'v'", () => Db.ImportTextAsync(other, Dump));
    }
}
