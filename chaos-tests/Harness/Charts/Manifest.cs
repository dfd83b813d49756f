using System.Text.Json.Nodes;
using YamlDotNet.Core;
using YamlDotNet.RepresentationModel;

namespace ClusterDb.Chaos.Charts;

/// <summary>The Kubernetes objects that a chart rendered.</summary>
internal sealed class Manifest(string yaml)
{
    public IReadOnlyList<JsonNode> Objects { get; } = Parse(yaml);

    public JsonNode this[string kind] => OfKind(kind).Single();

    public IEnumerable<JsonNode> OfKind(string kind) => Objects.Where(each => each.Text("kind") == kind);

    /// <summary>Every document, as JSON. A repeated key is an error.</summary>
    public static List<JsonNode> Parse(string yaml)
    {
        var stream = new YamlStream();
        stream.Load(new StringReader(yaml));
        return [.. stream.Documents.Select(document => Convert(document.RootNode)).OfType<JsonNode>()];
    }

    private static IEnumerable<KeyValuePair<string, JsonNode?>> Members(YamlMappingNode map) => map.SelectMany(pair =>
        $"{pair.Key}" == "<<" ? Members((YamlMappingNode)pair.Value) : [new($"{pair.Key}", Convert(pair.Value))]);

    private static JsonNode? Convert(YamlNode node) => node switch
    {
        YamlMappingNode map => new JsonObject(Members(map)),
        YamlSequenceNode items => new JsonArray([.. items.Select(Convert)]),
        YamlScalarNode { Style: ScalarStyle.Plain, Value: var text } => text switch
        {
            null or "" or "null" or "~" => null,
            "true" or "yes" or "on" => true,
            "false" or "no" or "off" => false,
            _ => decimal.TryParse(text, System.Globalization.CultureInfo.InvariantCulture, out _) ? JsonNode.Parse(text) : text,
        },
        _ => ((YamlScalarNode)node).Value,
    };
}
