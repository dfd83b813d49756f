using System.Text.Json;

namespace ClusterDb.Node.Configuration;

/// <summary>The founding nodes: <c>ADDR[=QRANK],...</c>, or in a file a list of those or of <c>{"addr", "qrank"}</c>.</summary>
internal static class NodeList
{
    public static Syntax<IReadOnlyList<ClusterNodeParams>> Syntax { get; } = new(
        "ADDR[=QRANK],...",
        given => [.. Words.Items(given).Select(Node)],
        nodes => string.Join(',', nodes.Select(node => node.QRank == 1 ? node.Address : $"{node.Address}={node.QRank}")));

    private static ClusterNodeParams Node(Given item) =>
        item.Json.ValueKind == JsonValueKind.Object ? FromObject(item) : FromText(item);

    private static ClusterNodeParams FromText(Given item)
    {
        var text = Words.Address.Read(item)!;
        var equals = text.LastIndexOf('=');
        return equals < 0
            ? new(text)
            : new(text[..equals], Quantities.Count.Read(new($"A rank in {item.Source}", text[(equals + 1)..])));
    }

    private static ClusterNodeParams FromObject(Given item)
    {
        string? address = null;
        int? rank = null;
        foreach (var member in item.Json.EnumerateObject())
        {
            var value = Given.From($"{item.Source}: '{member.Name}'", member.Value);
            switch (Spelling.Fold(member.Name))
            {
                case "addr" or "address" when address is null:
                    address = Words.Address.Read(value);
                    break;
                case "qrank" when rank is null:
                    rank = Quantities.Count.Read(value);
                    break;
                case "addr" or "address" or "qrank":
                    throw new WrongCallException($"{value.Source} is given twice.");
                default:
                    throw new WrongCallException($"{value.Source} is unknown. A node has 'addr' and 'qrank'.");
            }
        }

        return new(address ?? throw new WrongCallException($"{item.Source} has no 'addr'."), rank ?? 1);
    }
}
