namespace ClusterDb.Api.Tests;

[Collection<OnEmbedded>]
public sealed class XmlSequenceTests(EmbeddedDeployment deployment) : ApiTest(deployment)
{
    private const string Columns = "id:int32,n:sequence<int16 rle>,f:sequence<float32>,t:sequence<timestamp ordered>";
    private const string Rows = "<r><p id='1' n='-255 16'><f>\n 1250\n\tNaN(0x7FC00001) -0 </f><t>2030-01-31</t></p></r>";

    [Fact]
    public async Task Elements_follow_the_policies_and_come_back()
    {
        var (name, copy) = (await Db.DefineAsync(Columns), NewName());
        await Db.ImportTextAsync(name, Rows);

        var xml = await Db.XmlOfAsync(
            name, new() { IntegerBase = XmlIntegerBase.Hex, FloatFormat = XmlFloatFormat.Exponent, UseAttributes = true });
        await Db.ImportTextAsync(copy, xml);

        Assert.Contains("""n="-0xFF 0x10" f="1.25E+03 NaN(0x7FC00001) -0.0E+00" t="2030-01-31T00:00:00Z"/>""", xml);
        Assert.Equal((await Db.XmlOfAsync(name)).Replace(name, copy), await Db.XmlOfAsync(copy));
    }

    [Fact]
    public async Task An_empty_list_replaces_a_sequence_and_a_bad_element_is_named()
    {
        var name = await Db.DefineAsync(Columns);
        await Db.ImportTextAsync(name, Rows);

        await Db.ImportTextAsync(name, "<r><p id='1'><n/><f/><t/></p></r>", new() { Upsert = true });

        Assert.Contains("<id>1</id><n/><f/><t/>", await Db.XmlOfAsync(name, new() { Indent = false }));
        await Exchanges.RefusedAsync(
            ErrorCode.InvalidValue,
            "Line 2, column 'n': '70000'",
            () => Db.ImportTextAsync(name, "<r><p id='2'>\n<n>1 70000</n></p></r>"));
    }

    [Fact]
    public async Task A_sequence_that_takes_several_records_can_be_widened_or_dropped()
    {
        var table = await Db.OpenTableAsync(await Db.DefineAsync("id:serial,kept:sequence<int32>,gone:sequence<int8>"));
        await table.AppendAsync(new() { ["kept"] = Enumerable.Range(0, 50_000).ToArray(), ["gone"] = new sbyte[100_000] });
        var xml = await Db.XmlOfAsync(table.Name, new() { IntegerBase = XmlIntegerBase.Hex, UseAttributes = true });
        var name = await Db.DefineAsync("id:serial,kept:sequence<float64>");

        var result = await Db.ImportTextAsync(name, xml, new() { IgnoreUnknownColumns = true, RenewIds = true });

        var kept = await (await Db.OpenTableAsync(name)).GetSequenceAsync<Row, double>(1, "kept");
        Assert.Equal(1, result.Rows);
        Assert.True(Enumerable.Range(0, 50_000).Select(at => (double)at).SequenceEqual(await kept!.ToArrayAsync()));
    }
}
