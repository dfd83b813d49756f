namespace ClusterDb.Http.OpenApi;

/// <summary>What the OpenAPI document says of a route, beyond what the route's declaration shows.</summary>
/// <param name="Id">The name of its method in generated clients, so it never changes.</param>
/// <param name="Summary">What it does.</param>
/// <param name="Answers">The forms that a success may take.</param>
internal sealed record Operation(string Id, string Summary, params Content[] Answers)
{
    /// <summary>The name of its JSON body's schema, if it takes a body.</summary>
    public string? Body { get; init; }

    public (string Name, string Help)[] Headers { get; init; } = [];
}

/// <summary>One form of an answer.</summary>
/// <param name="MediaType">Its content type.</param>
/// <param name="Schemas">The names of the <see cref="ApiSchemas"/>, of which it has one. In a stream, each item has.</param>
internal sealed record Content(string MediaType, params string[] Schemas)
{
    public static Content Json(params string[] schemas) => new("application/json", schemas);

    public static Content Lines(string schema) => new("application/x-ndjson", schema);

    public static Content Events(string schema) => new("text/event-stream", schema, "WatchError");
}
