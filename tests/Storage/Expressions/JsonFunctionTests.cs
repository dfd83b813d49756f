using System.Text.Json;

namespace ClusterDb.Storage.Tests;

public sealed class JsonFunctionTests
{
    private const string Document = """
        {"n":1.50,"a":[null,{"b c":"x\n\u00e9"},[true]],"twice":1,"twice":2,"\u00e9":"","o":{"n":7}}
        """;

    [Theory]
    [InlineData("$.n", "1.50", JsonValueKind.Number)]
    [InlineData("$.o", """{"n":7}""", JsonValueKind.Object)]
    [InlineData("$.o.n", "7", JsonValueKind.Number)]
    [InlineData("$.a[0]", null, JsonValueKind.Null)]
    [InlineData("$.a[1].\"b c\"", "x\né", JsonValueKind.String)]
    [InlineData("$.a[2][0]", "true", JsonValueKind.True)]
    [InlineData("$.twice", "2", JsonValueKind.Number)]
    [InlineData("$.é", "", JsonValueKind.String)]
    [InlineData("$.a[3]", null, null)]
    [InlineData("$.a.n", null, null)]
    [InlineData("$[0]", null, null)]
    [InlineData("$.missing.n", null, null)]
    public void A_path_gives_its_value_or_null(string path, string? text, JsonValueKind? kind)
    {
        var table = SampleRows.Of(ColumnType.Json);
        var value = JsonFunctions.AtPath(table.Columns[0], path);
        object?[][] rows = [[JsonElement.Parse("5")], [JsonElement.Parse(Document)], [null]];

        Assert.Equal([null, text, null], table.Evaluate(JsonFunctions.Text.Call(value), rows));
        Assert.Equal([null, (int?)kind, null], table.Evaluate(JsonFunctions.Kind.Call(value), rows));
    }

    [Theory]
    [InlineData("")]
    [InlineData("a.b")]
    [InlineData("$.")]
    [InlineData("$[-1]")]
    [InlineData("$[99999999999]")]
    [InlineData("$.\"a")]
    public void A_bad_path_is_refused(string path) => Assert.Equal(
        ErrorCode.InvalidQuery,
        Assert.Throws<ClusterDbException>(() => JsonFunctions.AtPath(SampleRows.Of(ColumnType.Json).Columns[0], path)).Code);
}
