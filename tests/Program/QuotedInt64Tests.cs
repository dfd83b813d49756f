using System.Text.Json;

namespace ClusterDb.ProgramTests;

public sealed class QuotedInt64Tests(SharedCluster cluster)
{
    private const string Table = "/v1/tables/quoted";

    private const string Definition = """
        {"key":["id"],"columns":[{"name":"id","type":"int64"},{"name":"u","type":"uint64","default":18446744073709551615},
         {"name":"d","type":"decimal"},{"name":"small","type":"int32"},{"name":"e","type":"enum<int64>{A=1}"},
         {"name":"lines","type":"list<object{n:int64?,m:map<int64,decimal>,f:float64}>"},{"name":"j","type":"json"},
         {"name":"s","type":"sequence<int64>"}]}
        """;

    private const string Sent = """
        {"id":9007199254740993,"d":0.10,"small":1,"e":9007199254740995,
         "lines":[{"n":-9223372036854775808,"m":{"1":2.50},"f":1.5}],"j":[7],"s":[9007199254740997]}
        """;

    private const string Quoted = """{"id":"9007199254740993","u":"18446744073709551615","d":"0.10","small":1"""
        + ""","e":"9007199254740995","lines":[{"n":"-9223372036854775808","m":{"1":"2.50"},"f":1.5}],"j":[7]"""
        + ""","s":{"length":"1"}}""";

    [Fact]
    public async Task Values_versions_and_counts_are_strings_on_request_and_can_be_sent_back()
    {
        var http = (await cluster.FollowerAsync()).Http;
        var table = (await http.SendAsync("PUT", $"{Table}?int64=string", Definition)).Json();
        Assert.Equal("18446744073709551615", table.GetProperty("columns")[1].GetProperty("default").GetString());
        (await http.SendAsync("PUT", Table, table.GetRawText())).Json();

        var before = await http.PostAsync($"{Table}/rows", Array.Empty<object>());
        var version =
            (await http.SendAsync("POST", $"{Table}/rows?int64=string", Sent)).Json().GetProperty("version").GetString();

        Assert.Equal([Quoted], (await http.GetAsync($"{Table}/rows?int64=string")).Lines());
        Assert.Equal(
            [$$"""{"row":{{Quoted}},"version":"{{version}}"}"""],
            (await http.GetAsync($"{Table}/rows/9007199254740993?int64=string")).Lines());
        var step = (await http.GetAsync($"{Table}/history?key=9007199254740993&int64=string")).Json();
        Assert.Equal((version, Quoted), (step.GetProperty("version").GetString(), step.GetProperty("row").GetRawText()));
        Assert.Equal(
            ["""{"position":"0","s":"9007199254740997"}"""],
            (await http.GetAsync($"{Table}/sequences/9007199254740993?int64=string")).Lines());
        Assert.Equal("1", (await http.GetAsync($"{Table}/stats?int64=string")).Json().GetProperty("rows").GetString());

        using var watch = new StreamReader(
            await http.Client.GetStreamAsync(http.Url($"{Table}/changes?int64=string&since={before}")));
        string? line;
        while ((line = await watch.ReadLineAsync()) is not (null or ['d', ..]))
        {
        }

        var change = JsonElement.Parse(line!["data: ".Length..]);
        Assert.Equal(version, change.GetProperty("version").GetString());
        Assert.Equal(Quoted, change.GetProperty("rows")[0].GetProperty("row").GetRawText());

        var plain = await http.GetAsync($"{Table}/rows");
        Assert.StartsWith("""{"id":9007199254740993,""", plain.Body);
        (await http.SendAsync("POST", $"{Table}/rows", Quoted)).Json();
        Assert.Equal(plain, await http.GetAsync($"{Table}/rows?int64=number"));
    }
}
