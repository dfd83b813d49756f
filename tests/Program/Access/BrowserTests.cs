using System.Net;

namespace ClusterDb.ProgramTests.Access;

/// <summary>What browsers send for another site's page, against a node without access control.</summary>
public sealed class BrowserTests(SharedCluster cluster)
{
    private const string Form = "application/x-www-form-urlencoded";

    [Theory]
    [InlineData(200, Form, "User-Agent", "curl/8.5.0")]
    [InlineData(200, Form, "Host", "LOCALHOST:1")]
    [InlineData(200, Form, "Host", "[::1]:1")]
    [InlineData(200, "application/json", "Origin", "http://localhost:1", "Host", "localhost:1", "Sec-Fetch-Site", "same-origin")]
    [InlineData(403, "application/json", "Host", "rebound.example:1", "Origin", "http://rebound.example:1")]
    [InlineData(403, "application/json", "Host", "127.0.0.1.rebound.example")]
    [InlineData(403, "application/json", "Host", "xn--a")]
    [InlineData(403, "text/plain", "Origin", "https://site.example")]
    [InlineData(403, "text/plain", "Origin", "http://localhost:2", "Host", "localhost:1")]
    [InlineData(403, Form, "Origin", "null")]
    [InlineData(403, Form, "Sec-Fetch-Site", "cross-site")]
    [InlineData(403, Form, "Sec-Fetch-Site", "same-site")]
    [InlineData(415, "text/plain", "User-Agent", "Mozilla/5.0")]
    public async Task A_post_is_written_only_if_no_foreign_page_can_have_sent_it(int status, string type, params string[] headers)
    {
        var http = (await cluster.FollowerAsync()).Http;
        var (rows, id) = (await http.CreateTableAsync("browser", "id:uuid", "id"), Guid.NewGuid());
        using var request = new HttpRequestMessage(HttpMethod.Post, http.Url(rows))
        {
            Content = new StringContent($$"""{"id":"{{id}}"}""", null, type),
        };
        Assert.All(headers.Chunk(2), header => Assert.True(request.Headers.TryAddWithoutValidation(header[0], header[1])));

        using var response = await http.Client.SendAsync(request);

        Assert.Equal(status, (int)response.StatusCode);
        Assert.Equal(status == 200 ? HttpStatusCode.OK : HttpStatusCode.NotFound, (await http.GetAsync($"{rows}/{id}")).Status);
    }

    [Fact]
    public async Task A_foreign_name_reads_nothing_but_the_probes()
    {
        var http = (await cluster.FollowerAsync()).Http;

        (await http.SendAsync("GET", "/v1/tables", null, ("Host", "rebound.example")))
            .AssertProblem(403, "host_not_allowed", "--http-hosts");
        (await http.SendAsync("GET", "/v1/tables", null, ("Sec-Fetch-Site", "cross-site")))
            .AssertProblem(403, "cross_site_request");
        (await http.SendAsync("GET", "/v1/tables", null, ("Sec-Fetch-Site", "none"))).Json();
        (await http.SendAsync("GET", "/healthz", null, ("Host", "pod.example"))).Json();
    }
}
