using System.Text.Json;
using System.Text.RegularExpressions;

namespace ClusterDb.ProgramTests;

/// <summary>The names in a running node's answers, one on each line: JSON members, and metrics with their labels.</summary>
internal static partial class ServedNames
{
    private const string Table = "/v1/tables/surface";

    private const string Definition = """
        {"columns":[{"name":"id","type":"serial"},{"name":"n","type":"int64"},{"name":"ticks","type":"sequence<int64>"}],
         "key":["id"],"indexes":[{"name":"by_n","columns":["n"]}]}
        """;

    private const string Append = """{"writes":[{"op":"append","table":"surface","row":{"n":1,"ticks":[1]}}]}""";

    public static async Task<List<string>> AllAsync(HttpApi http)
    {
        (string Name, string Method, string Path, string? Body)[] requests =
        [
            ("probe", "GET", "/healthz", null),
            ("status", "GET", "/v1/status", null),
            ("table", "PUT", Table, Definition),
            ("transaction", "POST", "/v1/transactions", Append),
            ("row", "GET", $"{Table}/rows/1", null),
            ("explain", "GET", $"{Table}/rows?explain=true", null),
            ("page", "GET", $"{Table}/rows?pageSize=1&where=id+is+null", null),
            ("stats", "GET", $"{Table}/stats", null),
            ("history", "GET", $"{Table}/history/1", null),
            ("summary", "GET", $"{Table}/sequences/1?summary=true", null),
            ("sql", "POST", "/v1/sql", """{"sql":"update surface set n = 2"}"""),
            ("write", "DELETE", $"{Table}/rows/1", null),
            ("drop", "DELETE", Table, null),
        ];
        List<string> names = [];
        foreach (var (name, method, path, body) in requests)
        {
            names.AddRange(Members((await http.SendAsync(method, path, body)).Json(), $"json {name} "));
        }

        names.AddRange(Members(JsonElement.Parse((await http.GetAsync(Table)).Body), "json problem "));
        names.AddRange(Metrics((await http.GetAsync("/metrics")).Lines()));
        return names;
    }

    // What is inside a row is the user's.
    private static IEnumerable<string> Members(JsonElement json, string prefix) => json.ValueKind switch
    {
        JsonValueKind.Array => json.EnumerateArray().SelectMany(item => Members(item, prefix)),
        JsonValueKind.Object => json.EnumerateObject().SelectMany(member =>
            (member.Name == "row" ? [] : Members(member.Value, $"{prefix}{member.Name}.")).Prepend(prefix + member.Name)),
        _ => [],
    };

    private static IEnumerable<string> Metrics(string[] lines) =>
        lines.Where(line => line[0] != '#').Select(line => $"metric {LabelValue().Replace(line.Split(' ')[0], "")}");

    [GeneratedRegex("=\"[^\"]*\"")]
    private static partial Regex LabelValue();
}
