using System.Text.Json.Nodes;
using System.Text.Json.Schema;

namespace ClusterDb.Http.OpenApi;

/// <summary>
/// The JSON schemas of the API, by name. Those of answers that are serialized from a type are exported from it. The bodies that
/// are read or written piece by piece have no such type, and their schemas are in schemas.json.
/// </summary>
internal static class ApiSchemas
{
    private static readonly Type[] Exported =
    [
        typeof(StatusJson), typeof(MemberJson), typeof(TableListJson), typeof(TableJson), typeof(ColumnJson), typeof(IndexJson),
        typeof(TableSizeJson), typeof(ExplanationJson), typeof(CommitJson), typeof(StatementResultJson), typeof(DroppedJson),
        typeof(ProbeJson), typeof(ProblemJson), typeof(WatchErrorJson),
        typeof(LockJson), typeof(LockListJson), typeof(FenceJson), typeof(ClearedJson), typeof(QueueJson), typeof(QueueListJson),
        typeof(EnqueuedJson), typeof(JobCountJson), typeof(SubscriptionJson), typeof(SubscriptionListJson),
    ];

    public static JsonObject All()
    {
        using var file = typeof(ApiSchemas).Assembly.GetManifestResourceStream("openapi/schemas.json")!;
        var schemas = JsonNode.Parse(file)!.AsObject();
        var options = new JsonSchemaExporterOptions { TreatNullObliviousAsNonNullable = true, TransformSchemaNode = Transform };
        foreach (var type in Exported)
        {
            schemas.Add(NameOf(type), AnswerContext.Default.GetTypeInfo(type)!.GetJsonSchemaAsNode(options));
        }

        return schemas;
    }

    public static JsonObject Reference(string name) => new() { ["$ref"] = $"#/components/schemas/{name}" };

    private static string NameOf(Type type) => type.Name[..^"Json".Length];

    private static JsonObject Transform(JsonSchemaExporterContext context, JsonNode schema) => context.TypeInfo.Type switch
    {
        var type when type == typeof(long) => Reference("Int64"),
        var type when !context.Path.IsEmpty && Exported.Contains(type) => Reference(NameOf(type)),

        // Some generators do not know "true" as the schema of any value.
        _ => schema as JsonObject ?? [],
    };
}
