using System.Text.Json;
using System.Text.RegularExpressions;

namespace ClusterDb.ProgramTests;

public sealed partial class OpenApiTests(SharedCluster cluster)
{
    [Fact]
    public async Task Every_route_is_described_under_a_name_of_its_own_and_every_reference_leads_somewhere()
    {
        var document = await FetchAsync();

        var operations = (
            from path in document.GetProperty("paths").EnumerateObject()
            from method in path.Value.EnumerateObject()
            let id = method.Value.GetProperty("operationId").GetString()
            select (Route: $"{method.Name.ToUpperInvariant()} {path.Name}", Id: id)).ToList();
        Assert.Equal(
            RouteTable.All.Where(route => !route.Pattern.StartsWith("/page/", StringComparison.Ordinal))
                .Select(route => $"{route.Method} {route.Pattern.Replace("...", "")}").Order(),
            operations.Select(each => each.Route).Order());
        Assert.Distinct(operations.Select(each => each.Id));
        Assert.Equal(
            from kind in (string[])["responses", "schemas"]
            from part in document.GetProperty("components").GetProperty(kind).EnumerateObject()
            where part.Name != "MethodNotAllowed"
            orderby $"{kind}/{part.Name}"
            select $"{kind}/{part.Name}",
            Reference().Matches(document.GetRawText()).Select(match => match.Groups[1].Value).Distinct().Order());
    }

    [Fact]
    public async Task Every_error_code_of_the_manual_is_described_under_its_status()
    {
        var responses = (await FetchAsync()).GetProperty("components").GetProperty("responses");
        var statuses = StatusRow().Matches(await File.ReadAllTextAsync(Path.Combine(Repository.Root, "docs/http.md")));

        Assert.Equal(responses.GetPropertyCount(), statuses.Count);
        foreach (var (row, response) in statuses.Zip(responses.EnumerateObject()))
        {
            var described = response.Value.GetProperty("description").GetString()!.Split(' ', ',', '.');
            Assert.All(row.Value.Split('`').Where((_, at) => at % 2 == 1), code => Assert.Contains(code, described));
        }
    }

    [GeneratedRegex("\"#/components/([^\"]*)\"")]
    private static partial Regex Reference();

    [GeneratedRegex(@"^\| \d{3} \|.*", RegexOptions.Multiline)]
    private static partial Regex StatusRow();

    private async Task<JsonElement> FetchAsync() =>
        (await (await cluster.FollowerAsync()).Http.GetAsync("/v1/openapi.json")).Json();
}
