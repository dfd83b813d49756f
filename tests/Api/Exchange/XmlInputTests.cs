using System.Text;

namespace ClusterDb.Api.Tests;

/// <summary>Files that ClusterDb did not write.</summary>
[Collection<OnEmbedded>]
public sealed class XmlInputTests(EmbeddedDeployment deployment) : ApiTest(deployment)
{
    private const string People = "id:int32,full_name:string?,age:float64?,ok:bool?";
    private const string Table = "<clusterdb><table name='t'>";

    [Theory]
    [InlineData(
        "<r><p id='1' FullName='Ann'/><p><id> 0x2 </id><age>INF</age><ok>1</ok></p></r>",
        "1|Ann|null|null / 2|null|Infinity|true")]
    [InlineData("<r><p id='1' age=''><full-name/><ok>\n</ok></p></r>", "1||null|null")]
    [InlineData("<r><p id='1'><full_name> a<!-- b --><![CDATA[<&]]><?c d?>&#233; </full_name></p></r>", "1| a<&é |null|null")]
    [InlineData("<r><p id='1'><age>1,5</age></p><p id='2' age='2,125'/></r>", "1|null|1.5|null / 2|null|2.125|null")]
    [InlineData(
        "<a:r xmlns:a='urn:a' xmlns:i='http://www.w3.org/2001/XMLSchema-instance' made='today'>"
        + "<p xmlns='urn:b' xml:lang='en' i:type='P'><a:id>1</a:id><full_name i:nil='true'/></p></a:r>",
        "1|null|null|null")]
    [InlineData(Table + "<rows><p id='1'/></rows></table></clusterdb><!-- end -->", "1|null|null|null")]
    [InlineData("<r/>", "")]
    public async Task Rows_without_a_schema_go_into_an_existing_table(string xml, string rows)
    {
        var name = await Db.DefineAsync(People);

        await Db.ImportTextAsync(name, xml);

        Assert.Equal(rows, await Db.ShowAsync(name));
    }

    [Fact]
    public async Task Rows_without_a_schema_or_a_table_have_their_columns_inferred()
    {
        var name = NewName();

        await Db.ImportTextAsync(
            name, "<r><p n='1'><zip>007</zip><on>2030-01-31</on></p><p n='2' zip='1'/></r>", new() { Key = ["n"] });

        Assert.Equal("n:int64,zip:string,on:timestamp? key n", await Db.DefinitionAsync(name));
        Assert.Equal("1|007|2030-01-31T00:00:00Z / 2|1|null", await Db.ShowAsync(name));
    }

    [Fact]
    public async Task Unknown_fields_of_any_shape_can_be_ignored()
    {
        var name = await Db.DefineAsync(People);
        const string Xml = "<r><p x='1' id='1'><y>text<id>2</id><z/></y><age unit='years'>3</age></p></r>";

        await Db.ImportTextAsync(name, Xml, new() { IgnoreUnknownColumns = true });

        Assert.Equal("1|null|3|null", await Db.ShowAsync(name));
    }

    [Theory]
    [InlineData("<r><p id='1'/>\n<p id='2'>\n<age>old</age></p></r>", "Line 3, column 'age': 'old'")]
    [InlineData("<r><p\nid='0x100000000'/></r>", "Line 2, column 'id': '0x100000000'")]
    [InlineData("<r><p id='1'>\n<full_name coding='hex'>ff</full_name></p></r>", "Line 2, column 'full_name': 'ff'")]
    [InlineData("<r>\n<p age='1'/></r>", "Line 2, column 'id': there is no value")]
    [InlineData("<r><p id='1'>\n<id>2</id></p></r>", "Line 2: Column 'id' is given twice")]
    [InlineData("<r><p id='1'>\n<size/></p></r>", "Line 2: The table has no column 'size'")]
    [InlineData("<r><p id='1'><age unit='years'>3</age></p></r>", "column 'age': 'unit' is an attribute")]
    [InlineData("<r><p id='1'><full_name>a<b>c</b></full_name></p></r>", "column 'full_name': '<b>'")]
    [InlineData("<p>\n<id>1</id></p>", "Line 2: The text '1' is in no column")]
    [InlineData("<r><p id='1'/>\n<q id='2'/></r>", "Line 2: The element 'q' is out of place")]
    [InlineData("<r><p id='1'/></r>\n<r><p id='2'/></r>", "Line 2: This is not XML")]
    [InlineData("<r><p id='1'/>\n<p id='2' full_name='A & B'/></r>", "Line 2: This is not XML, at character 25")]
    [InlineData("<r><p id='1'><full_name>&#0;</full_name></p></r>", "This is not XML")]
    [InlineData("<r><p id='1'/>", "end of file")]
    [InlineData("<?xml version='1.0' encoding='runes'?><r/>", "The encoding 'runes' is unknown")]
    [InlineData("<clusterdb format='2'/>", "'format' must be 1")]
    [InlineData("<clusterdb text_coding='hex'/>", "cannot have the attribute 'text_coding'")]
    [InlineData("<clusterdb text-coding='1'/>", "one of plain, hex, base64")]
    [InlineData(Table + "<rows><p id='1'/></rows>\n<rows/></table></clusterdb>", "Line 2: The element 'rows'")]
    [InlineData(Table + "<rows><p id='1'/></rows></table>\n<table name='u'/></clusterdb>", "Line 2: The element 'table'")]
    [InlineData(
        Table + "<schema>\n<column name='id' type='int'/></schema></table></clusterdb>",
        "Line 2: Column 'id' has the unknown")]
    [InlineData(Table + "<schema><column name='id' type='serial' next='0'/></schema></table></clusterdb>", "'next' must be")]
    [InlineData(Table + "<schema><column name='id' type='int32'/></schema></table></clusterdb>", "needs a key")]
    public async Task A_mistake_is_named_and_nothing_is_stored(string xml, string message)
    {
        var name = await Db.DefineAsync(People);

        var error = await Assert.ThrowsAsync<ClusterDbException>(() => Db.ImportTextAsync(name, xml));

        Assert.Contains(message, error.Message);
        Assert.Equal(0, await Db.CountAsync(name));
    }

    [Theory]
    [InlineData("utf-8", true, null)]
    [InlineData("utf-8", true, "windows-1252")]
    [InlineData("utf-8", false, "utf-16")]
    [InlineData("utf-16", true, "utf-8")]
    [InlineData("utf-16", false, "utf-16")]
    [InlineData("utf-16BE", true, "utf-16")]
    [InlineData("utf-32", true, null)]
    [InlineData("windows-1252", false, "Windows-1252")]
    [InlineData("iso-8859-15", false, "ISO-8859-15")]
    public async Task The_mark_or_else_the_declaration_gives_the_encoding(string actual, bool marked, string? declared)
    {
        var name = await Db.DefineAsync("text:string");
        var encoding = CodePagesEncodingProvider.Instance.GetEncoding(actual) ?? Encoding.GetEncoding(actual);
        var declaration = declared is null ? "" : $"<?xml version='1.0' encoding='{declared}'?>";
        var xml = $"{(marked ? "\uFEFF" : "")}{declaration}<r><p text='é€'/></r>";

        await Db.ImportAsync(name, new MemoryStream(encoding.GetBytes(xml)));

        Assert.Equal("é€", await Db.ShowAsync(name));
    }

    [Theory]
    [InlineData("utf-8")]
    [InlineData("us-ascii")]
    public async Task Bytes_that_are_not_of_the_encoding_are_refused_until_it_is_named(string declared)
    {
        var name = await Db.DefineAsync("text:string");
        var file = Encoding.Latin1.GetBytes($"<?xml version='1.0' encoding='{declared}'?>\n<r><p text='é'/></r>");

        await Exchanges.RefusedAsync(
            ErrorCode.AmbiguousFile, $"Line 2: The text is not {declared}", () => Db.ImportAsync(name, new MemoryStream(file)));
        await Db.ImportAsync(name, new MemoryStream(file), new() { Encoding = Encoding.Latin1 });

        Assert.Equal("é", await Db.ShowAsync(name));
    }

    [Theory]
    [InlineData("<!DOCTYPE r [<!ENTITY e 'text'>]>")]
    [InlineData("<!DOCTYPE r [<!ENTITY e SYSTEM 'FOLDER/text'>]>")]
    [InlineData("<!DOCTYPE r SYSTEM 'FOLDER/dtd'>")]
    public async Task No_entity_is_expanded(string doctype)
    {
        using var folder = new TempFolder();
        await File.WriteAllTextAsync(folder["text"], "text");
        await File.WriteAllTextAsync(folder["dtd"], "<!ENTITY e 'text'>");
        var name = await Db.DefineAsync("text:string");
        var xml = $"{doctype.Replace("FOLDER", new Uri(folder.Path).AbsoluteUri)}<r><p><text>&e;</text></p></r>";

        await Exchanges.RefusedAsync(ErrorCode.InvalidFile, "DOCTYPE", () => Db.ImportTextAsync(name, xml));

        Assert.Equal(0, await Db.CountAsync(name));
    }

    [Theory]
    [InlineData("<x>", "<x>", 100, "nest 64 deep")]
    [InlineData("<x ", "a='' ", 20_000, "too many attributes")]
    [InlineData("<x a='", "1000", 17_000, "longer than")]
    [InlineData("<x><![CDATA[", "1000", 17_000, "longer than")]
    [InlineData("", "<N1000/>", 17_000, "too many different names")]
    public async Task What_a_parser_would_have_to_hold_is_bounded(string start, string piece, int count, string message)
    {
        var name = await Db.DefineAsync("id:int32");
        piece = piece.Replace("1000", new string('a', 1000));
        var xml = $"<r><p id='1'><y>{start}"
            + string.Concat(Enumerable.Range(0, count).Select(at => piece.Replace("N", $"n{at}")));

        await Exchanges.RefusedAsync(
            ErrorCode.InvalidFile, message, () => Db.ImportTextAsync(name, xml, new() { IgnoreUnknownColumns = true }));
    }
}
