using System.Text.Json;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.WebUtilities;

namespace ClusterDb.Http.OpenApi;

/// <summary>Describes <see cref="RouteTable.All"/> in OpenAPI 3.1.</summary>
internal static class OpenApiDocument
{
    private const string Path = "/v1/openapi.json";

    private const string Introduction =
        "Any node answers any request. A schema of application/x-ndjson describes each line, and one of text/event-stream the "
        + "data of each event. If such an answer fails midway, the connection is aborted. Ask with int64=string in a language "
        + "that rounds 64-bit numbers. Credentials are needed only where the cluster has access control.";

    private static readonly Dictionary<string, string> PathHelp = new()
    {
        ["table"] = "The table's name.",
        ["key"] = "The value of a key of one column. For a key of several, use the route that takes 'key' in the query.",
        ["column"] = "A column's name, or to change a nested member its path, such as Lines[].Count.",
        ["index"] = "The index's name.",
        ["lock"] = "The lock's name.",
        ["queue"] = "The queue's name.",
        ["job"] = "The job's id.",
        ["subscription"] = "The subscription's name.",
    };

    private static readonly Lazy<string> Common = new(() => Describe().ToJsonString());

    public static Route Route { get; } = new("GET", Path, AnswerAsync)
    {
        Needs = Need.Reader,
        Operation = new("getOpenApi", "This document.", Content.Json("Document")),
    };

    private static Task AnswerAsync(HttpCall exchange)
    {
        // An application may have mapped the routes under a prefix, and under another one too.
        var request = exchange.Context.Request;
        var prefix = string.Join('/', (request.PathBase + request.Path).ToUriComponent().Split('/')[..^Path.Count('/')]);
        var document = JsonNode.Parse(Common.Value)!.AsObject();
        document.Insert(2, "servers", new JsonArray(new JsonObject { ["url"] = prefix is "" ? "/" : prefix }));
        var text = new ByteWriter();
        using (var json = new Utf8JsonWriter(text, RowJson.WriterOptions))
        {
            document.WriteTo(json);
        }

        return exchange.SendAsync("application/json", text.ToArray());
    }

    private static JsonObject Describe()
    {
        var codes = Problem.Codes;
        var paths = RouteTable.All.Where(route => route.Operation is not null).GroupBy(route => route.Pattern.Replace("...", ""));
        return new()
        {
            ["openapi"] = "3.1.0",
            ["info"] = new JsonObject
            {
                ["title"] = "ClusterDb",
                ["version"] = typeof(OpenApiDocument).Assembly.GetName().Version!.ToString(3),
                ["description"] = Introduction,
            },
            ["security"] = List([Object([("bearer", List([]))]), Object([("basic", List([]))]), new JsonObject()]),
            ["paths"] = Object(paths.Select(path =>
                (path.Key, (JsonNode)Object(
                    path.Select(route => (route.Method.ToLowerInvariant(), (JsonNode)Describe(route))))))),
            ["components"] = new JsonObject
            {
                ["schemas"] = ApiSchemas.All(),
                ["responses"] = Object(codes.OrderBy(status => status.Key).Select(status =>
                    (ResponseName(status.Key), (JsonNode)Failure($"The code is one of: {string.Join(", ", status)}.")))),
                ["securitySchemes"] = new JsonObject
                {
                    ["bearer"] = Scheme("bearer", "A user's token."),
                    ["basic"] = Scheme("basic", "Any name, with a user's token as the password."),
                },
            },
        };
    }

    private static JsonObject Describe(Route route)
    {
        var operation = route.Operation!;
        var success = new JsonObject { ["description"] = "Success.", ["content"] = Describe(operation.Answers) };
        var failures = StatusesOf(route).Order().Select(status =>
            ($"{status}", (JsonNode)new JsonObject { ["$ref"] = $"#/components/responses/{ResponseName(status)}" }));
        var json = new JsonObject
        {
            ["operationId"] = operation.Id,
            ["summary"] = operation.Summary,
            ["parameters"] = List(ParametersOf(route)),
            ["responses"] = Object([("200", success), .. failures, ("default", Failure("Any other failure."))]),
        };
        if (operation.Body is { } body)
        {
            json["requestBody"] = new JsonObject { ["required"] = true, ["content"] = Describe([Content.Json(body)]) };
        }

        if (route.IsProbe)
        {
            json["security"] = List([]);
        }

        return json;
    }

    private static JsonObject Describe(Content[] forms) => Object(forms.Select(form => (form.MediaType, (JsonNode)new JsonObject
    {
        ["schema"] = form.Schemas is [var only]
            ? ApiSchemas.Reference(only)
            : new JsonObject { ["oneOf"] = List(form.Schemas.Select(ApiSchemas.Reference)) },
    })));

    private static IEnumerable<JsonNode> ParametersOf(Route route)
    {
        foreach (var name in route.Pattern.Split('/').Where(part => part is ['{', ..]).Select(part => part.Trim('{', '.', '}')))
        {
            yield return Parameter("path", name, PathHelp[name], new() { ["type"] = "string" }, isRequired: true);
        }

        foreach (var parameter in route.Parameters)
        {
            var schema = new JsonObject { ["type"] = parameter.Type };
            if (parameter.Choices is not [])
            {
                schema["enum"] = List(parameter.Choices.Select(choice => (JsonNode)choice));
            }

            schema = parameter.Repeats ? new() { ["type"] = "array", ["items"] = schema } : schema;
            yield return Parameter("query", parameter.Name, parameter.Help, schema, parameter.IsRequired);
        }

        foreach (var (name, help) in route.Operation!.Headers)
        {
            yield return Parameter("header", name, help, new() { ["type"] = "string" });
        }

        if (route.Method != HttpMethods.Get && route.TakesIdempotencyKey)
        {
            yield return Parameter(
                "header", Idempotency.Header, "Makes the request safe to send again, to any node, for 24 hours.",
                new() { ["type"] = "string", ["minLength"] = 1, ["maxLength"] = Idempotency.MaxLength });
        }
    }

    private static int[] StatusesOf(Route route) =>
        route.IsProbe ? [400, 403, 503]
        : route.Method != HttpMethods.Get ? [400, 401, 403, 404, 408, 409, 410, 412, 413, 415, 422, 500, 503, 507]
        : route.Pattern.Contains('{') ? [400, 401, 403, 404, 409, 410, 413, 500, 503]
        : [400, 401, 403, 500, 503];

    private static string ResponseName(int status) => ReasonPhrases.GetReasonPhrase(status).Replace(" ", "");

    private static JsonObject Failure(string description) =>
        new JsonObject { ["description"] = description, ["content"] = Describe([new("application/problem+json", "Problem")]) };

    private static JsonObject Parameter(string place, string name, string help, JsonObject schema, bool isRequired = false) =>
        new() { ["name"] = name, ["in"] = place, ["description"] = help, ["required"] = isRequired, ["schema"] = schema };

    private static JsonObject Scheme(string name, string help) =>
        new() { ["type"] = "http", ["scheme"] = name, ["description"] = help };

    private static JsonArray List(IEnumerable<JsonNode> items) => new([.. items]);

    private static JsonObject Object(IEnumerable<(string Name, JsonNode Value)> members) =>
        new(members.Select(member => KeyValuePair.Create(member.Name, (JsonNode?)member.Value)));
}
