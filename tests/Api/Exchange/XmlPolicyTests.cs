namespace ClusterDb.Api.Tests;

[Collection<OnEmbedded>]
public sealed class XmlPolicyTests(EmbeddedDeployment deployment) : ApiTest(deployment)
{
    [Fact]
    public async Task Each_policy_shows_in_the_file()
    {
        var table = await Db.OpenTableAsync(
            await Db.DefineAsync("i:int32,q:int64,f:float64,g:float32,s:string,b:bytes,n:string?"));
        await table.PutAsync(
            new() { ["i"] = -255, ["q"] = 255, ["f"] = 1250d, ["g"] = 1e-7f, ["s"] = "é\t\n\r< ", ["b"] = "Ann"u8.ToArray() });
        (XmlExportOptions Policy, string Shown)[] cases =
        [
            (new(), "<i>-255</i>\n        <q>255</q>\n        <f>1250</f>\n        <g>1E-07</g>\n"
                + "        <s>é&#x9;&#xA;&#xD;&lt; </s>\n        <b>QW5u</b>\n      </"),
            (new() { Indent = false }, $"\n<{table.Name}><i>-255</i><q>255</q>"),
            (new() { Indent = false }, $"<b>QW5u</b></{table.Name}>\n</rows>"),
            (new() { IntegerBase = XmlIntegerBase.Hex, Indent = false }, "<i>-0xFF</i><q>0xFF</q>"),
            (new() { IntegerBase = XmlIntegerBase.Octal, Indent = false }, "<i>-0o377</i><q>0o377</q>"),
            (new() { Int64Base = XmlIntegerBase.Hex, Indent = false }, "<i>-255</i><q>0xFF</q>"),
            (new() { FloatFormat = XmlFloatFormat.Fixed, Indent = false }, "<f>1250.0</f><g>0.0000001</g>"),
            (new() { FloatFormat = XmlFloatFormat.Exponent, Indent = false }, "<f>1.25E+03</f><g>1.0E-07</g>"),
            (new() { TextCoding = XmlCoding.Hex }, "<s>C3A9090A0D3C20</s>"),
            (new() { TextCoding = XmlCoding.Base64 }, "<s>w6kJCg08IA==</s>"),
            (new() { BlobCoding = XmlCoding.Hex }, "<b>416E6E</b>"),
            (new() { BlobCoding = XmlCoding.Plain }, "<b>Ann</b>"),
            (new() { Escapes = XmlEscapes.None }, "<s>é\t\n&#xD;&lt; </s>"),
            (new() { Escapes = XmlEscapes.Controls }, "<s>é&#x9;\n&#xD;&lt; </s>"),
            (new() { Escapes = XmlEscapes.LineFeeds }, "<s>é\t&#xA;&#xD;&lt; </s>"),
            (new() { Escapes = XmlEscapes.NonAscii }, "<s>&#xE9;\t\n&#xD;&lt; </s>"),
            (new() { TrimTrailingSpaces = true }, "&lt;</s>"),
            (new() { UseAttributes = true, Escapes = XmlEscapes.None },
                """ i="-255" q="255" f="1250" g="1E-07" s="é&#x9;&#xA;&#xD;&lt; " b="QW5u"/>"""),
        ];

        foreach (var (policy, shown) in cases)
        {
            Assert.Contains(shown, await Db.XmlOfAsync(table.Name, policy));
        }
    }

    [Fact]
    public async Task The_file_in_the_manual_is_what_an_export_writes()
    {
        var page = await File.ReadAllTextAsync(Path.Combine(Repository.Root, "docs", "xml.md"));
        var (xml, name) = (page.Split("```xml\n")[1].Split("```")[0], NewName());

        await Db.ImportTextAsync(name, xml);

        Assert.Equal("1|Ann & Bo|a\0b", await Db.ShowAsync(name));
        Assert.Equal(xml.Replace("people", name), await Db.XmlOfAsync(name));
    }

    [Fact]
    public async Task Import_is_told_the_codings_of_a_file_that_does_not_say_and_trims_if_asked()
    {
        var name = await Db.DefineAsync("i:int32,q:int64,s:string,b:bytes");
        var xml = new XmlImportOptions
        {
            IntegerBase = XmlIntegerBase.Hex,
            Int64Base = XmlIntegerBase.Octal,
            TextCoding = XmlCoding.Hex,
            BlobCoding = XmlCoding.Plain,
            TrimTrailingSpaces = true,
        };

        await Db.ImportTextAsync(name, """<r><row i="10" q="10" s="20 41 20 20" b="Ann"/></r>""", new() { Xml = xml });

        Assert.Equal("16|8| A|QW5u", await Db.ShowAsync(name));
        var exported = await Db.XmlOfAsync(name);
        await Exchanges.RefusedAsync(
            ErrorCode.InvalidFile, "leave out --integer-base", () => Db.ImportTextAsync(name, exported, new() { Xml = xml }));
    }

    [Fact]
    public async Task Policies_are_refused_with_another_format()
    {
        var name = await Db.DefineAsync("id:int32");

        await Exchanges.RefusedAsync(
            ErrorCode.InvalidRequest,
            "XML",
            () => Db.ExportAsync(name, Stream.Null, new() { Format = DataFormat.Csv, Xml = new() }));
        await Exchanges.RefusedAsync(
            ErrorCode.InvalidRequest, "XML", () => Db.ImportTextAsync(name, "id\n1\n", new() { Xml = new() }));
    }

    [Fact]
    public async Task Record_numbers_and_the_next_one_are_kept_or_renewed()
    {
        var (name, kept, renewed) = (await Db.DefineAsync("id:serial,what:string"), NewName(), NewName());
        await Db.ImportTextAsync(name, """<r><row id="4" what="a"/><row id="6" what="b"/><row id="9" what="c"/></r>""");
        await (await Db.OpenTableAsync(name)).DeleteAsync(9);
        var xml = await Db.XmlOfAsync(name);

        await Db.ImportTextAsync(kept, xml);
        await Db.ImportTextAsync(renewed, xml, new() { RenewIds = true });
        await Db.ImportTextAsync(name, xml, new() { RenewIds = true });

        Assert.Equal("4|a / 6|b", await Db.ShowAsync(kept));
        Assert.Equal(10, await Db.AppendAsync(kept, new() { ["what"] = "d" }));
        var unnumbered = await Db.DefineAsync("what:string,id:int32");
        await Db.ImportTextAsync(unnumbered, xml);
        Assert.Equal("a|4 / b|6", await Db.ShowAsync(unnumbered));
        Assert.Equal("1|a / 2|b", await Db.ShowAsync(renewed));
        Assert.Equal("4|a / 6|b / 10|a / 11|b", await Db.ShowAsync(name));
    }

    [Fact]
    public async Task Columns_can_be_added_dropped_reordered_and_widened_between_export_and_import()
    {
        var old = await Db.DefineAsync("id:int16,gone:bool,f:float32,n:uint8,code:int32,s:string,b:bytes,digits:string");
        await Db.ImportTextAsync(
            old, """<r><row id="300" gone="1" f="0.5" n="200" code="31" s="Ann" b="Qm8=" digits="12"/></r>""");
        var xml = await Db.XmlOfAsync(old, new() { IntegerBase = XmlIntegerBase.Hex, TextCoding = XmlCoding.Hex });
        var name = await Db.DefineAsync("id:int64,digits:int8,added:uuid?,b:string,s:bytes,code:string,n:decimal?,f:float64");

        await Exchanges.RefusedAsync(ErrorCode.ColumnNotFound, "no column 'gone'", () => Db.ImportTextAsync(name, xml));
        await Db.ImportTextAsync(name, xml, new() { IgnoreUnknownColumns = true });

        Assert.Equal("300|12|null|Bo|QW5u|31|200|0.5", await Db.ShowAsync(name));
    }

    [Theory]
    [InlineData("int32", "300", "uint8")]
    [InlineData("int64", "9007199254740993", "float64")]
    [InlineData("float64", "0.123456789012", "float32")]
    [InlineData("float64", "1.5", "int64")]
    [InlineData("decimal", "0.12345678901234567890123", "float64")]
    [InlineData("bytes", "/w==", "string")]
    public async Task A_value_that_a_new_type_would_change_is_refused(string from, string value, string to)
    {
        var (old, name) = (await Db.DefineAsync($"id:int32,v:{from}"), await Db.DefineAsync($"id:int32,v:{to}"));
        await Db.ImportTextAsync(old, $"""<r><row id="1" v="{value}"/></r>""");
        var xml = await Db.XmlOfAsync(old);

        await Exchanges.RefusedAsync(
            ErrorCode.InvalidValue, $"Line 14, column 'v': '{value}'", () => Db.ImportTextAsync(name, xml));
    }

    [Fact]
    public async Task A_dropped_column_is_not_taken_for_one_with_a_similar_name()
    {
        var (old, name) =
            (await Db.DefineAsync("id:int32,Note:string?,note:string?"), await Db.DefineAsync("id:int32,note:string?"));
        await Db.ImportTextAsync(old, """<r><row id="1" Note="dropped"/><row id="2" note="kept"/></r>""");

        await Db.ImportTextAsync(name, await Db.XmlOfAsync(old), new() { IgnoreUnknownColumns = true });

        Assert.Equal("1|null / 2|kept", await Db.ShowAsync(name));
    }
}
