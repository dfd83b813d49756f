using System.Text.Json.Nodes;

namespace ClusterDb.Chaos.Charts;

/// <summary>Reads Kubernetes objects by paths such as "spec.containers.0.name".</summary>
internal static class JsonPaths
{
    public static JsonNode? At(this JsonNode? node, string path) =>
        path.Split('.').Aggregate(node, (at, step) => int.TryParse(step, out var index) ? at?[index] : at?[step]);

    public static string? Text(this JsonNode? node, string path) => node.At(path)?.ToString();

    public static int Number(this JsonNode? node, string path) =>
        node.At(path)?.GetValue<int>() ?? throw new InvalidOperationException($"{path} is missing.");

    public static bool Is(this JsonNode? node, string path) => node.At(path)?.GetValue<bool>() ?? false;

    public static IEnumerable<JsonNode> Items(this JsonNode? node, string path) =>
        node.At(path)?.AsArray().OfType<JsonNode>() ?? [];

    public static string Name(this JsonNode node) => node.Text("metadata.name")!;

    /// <summary>Whether the labels have every pair of the selector.</summary>
    public static bool Selects(this JsonNode? selector, JsonNode? labels) =>
        selector!.AsObject().All(pair => JsonNode.DeepEquals(pair.Value, labels?[pair.Key]));
}
