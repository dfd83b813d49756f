namespace ClusterDb.Http;

/// <summary>One thing that can be asked over HTTP.</summary>
/// <param name="Method">The HTTP method.</param>
/// <param name="Pattern">The path. <c>{name}</c> stands for one segment, and a last <c>{name...}</c> for one or more.</param>
/// <param name="AnswerAsync">Answers, or throws what <see cref="Problem.From"/> knows.</param>
/// <param name="Parameters">Its own query parameters.</param>
internal sealed record Route(string Method, string Pattern, Func<HttpCall, Task> AnswerAsync, params QueryParameter[] Parameters)
{
    private readonly string[] _segments = Pattern[1..].Split('/');

    /// <summary>The query parameters that it heeds. Any other is refused.</summary>
    public QueryParameter[] Parameters { get; } =
        Pattern.StartsWith("/v1/", StringComparison.Ordinal) ? [.. Parameters, QueryParameter.Int64] : Parameters;

    /// <summary>
    /// What the OpenAPI document says of it. Null for the status page's own files, which are no part of the API.
    /// </summary>
    public required Operation? Operation { get; init; }

    /// <summary>
    /// What a caller needs to get this far; admin unless set. What the route then asks of <see cref="HttpCall.Database"/> is
    /// checked call by call.
    /// </summary>
    public Need? Needs { get; init; }

    /// <summary>Whether anyone may ask, under any host name. Such a route has no database.</summary>
    public bool IsProbe { get; init; }

    /// <summary>False for a request that is not one commit, so that a repeat could not be given the first one's answer.</summary>
    public bool TakesIdempotencyKey { get; init; } = true;

    /// <summary>A limit for the body that is below the node's.</summary>
    public long MaxBodyBytes { get; init; } = long.MaxValue;

    /// <summary>
    /// The segments that stand for placeholders, or null if the path is another. Routing is looser: it ignores case and a
    /// trailing slash, and would drop a table for <c>DELETE /v1/tables/t/</c>, which clients make of <c>.../t/rows/..</c>.
    /// </summary>
    public string[]? Match(string[] path)
    {
        var open = _segments[^1].EndsWith("...}", StringComparison.Ordinal);
        if (open ? path.Length < _segments.Length : path.Length != _segments.Length)
        {
            return null;
        }

        List<string> values = [];
        for (var i = 0; i < path.Length; i++)
        {
            if (i >= _segments.Length || _segments[i].StartsWith('{'))
            {
                values.Add(path[i]);
            }
            else if (_segments[i] != path[i])
            {
                return null;
            }
        }

        return [.. values];
    }
}
