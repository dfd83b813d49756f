using System.Net;
using System.Text.Json;

namespace ClusterDb.ProgramTests;

/// <summary>Talks to one node as curl would, and sends each path exactly as it is written.</summary>
internal sealed class HttpApi(string address) : IDisposable
{
    private static readonly UriCreationOptions Verbatim = new() { DangerousDisablePathAndQueryCanonicalization = true };

    public string Address => address;

    public HttpClient Client { get; } =
        new(new SocketsHttpHandler { UseProxy = false, Expect100ContinueTimeout = Wait.Limit }) { Timeout = Wait.Limit };

    public Uri Url(string path) => new($"http://{address}{path}", Verbatim);

    public Task<Reply> GetAsync(string path) => SendAsync("GET", path);

    public async Task<Reply> SendAsync(
        string method, string path, string? body = null, params (string Name, string Value)[] headers)
    {
        using var request = new HttpRequestMessage(new(method), Url(path))
        {
            Content = body is null ? null : new StringContent(body),
        };
        Array.ForEach(headers, header => request.Headers.Add(header.Name, header.Value));
        using var response = await Client.SendAsync(request);
        return new(
            response.StatusCode, response.Content.Headers.ContentType?.MediaType, await response.Content.ReadAsStringAsync());
    }

    /// <summary>Creates a table from columns such as <c>id:int64,name:string</c>, and returns the path of its rows.</summary>
    public Task<string> CreateTableAsync(string name, string columns, params string[] key) =>
        CreateTableAsync(name, columns.Split(','), key);

    public async Task<string> CreateTableAsync(string name, IEnumerable<string> columns, params string[] key)
    {
        var definitions = columns.Select(column => column.Split(':', 2))
            .Select(parts => new { name = parts[0], type = parts[1] });
        (await SendAsync("PUT", $"/v1/tables/{name}", JsonSerializer.Serialize(new { columns = definitions, key }))).Json();
        return $"/v1/tables/{name}/rows";
    }

    /// <returns>The commit's version.</returns>
    public async Task<long> PostAsync(string rows, object body) =>
        (await SendAsync("POST", rows, JsonSerializer.Serialize(body))).Json().GetProperty("version").GetInt64();

    public void Dispose() => Client.Dispose();
}

internal sealed record Reply(HttpStatusCode Status, string? ContentType, string Body)
{
    /// <summary>Asserts success, and returns the lines of the body.</summary>
    public string[] Lines()
    {
        Assert.True(Status == HttpStatusCode.OK, $"{Status}: {Body}");
        return Body.Split('\n', StringSplitOptions.RemoveEmptyEntries);
    }

    public JsonElement Json() => JsonElement.Parse(Assert.Single(Lines()));

    public void AssertProblem(int status, string code, string detail = "")
    {
        Assert.True(ContentType == "application/problem+json", $"{Status}: {Body}");
        var problem = JsonElement.Parse(Body);
        Assert.Equal(
            (status, status, code),
            ((int)Status, problem.GetProperty("status").GetInt32(), problem.GetProperty("code").GetString()));
        Assert.Contains(detail, problem.GetProperty("detail").GetString(), StringComparison.OrdinalIgnoreCase);
    }
}
