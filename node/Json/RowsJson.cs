using System.Text;
using System.Text.Json;
using ClusterDb.Model;

namespace ClusterDb.Node.Json;

/// <summary>What <c>put</c> and HTTP take: a row, or an array of rows.</summary>
internal static class RowsJson
{
    public static Row[] Read(TableSchema schema, string text) => Read(schema, Encoding.UTF8.GetBytes(text));

    public static Row[] Read(TableSchema schema, ReadOnlyMemory<byte> utf8)
    {
        using var document = JsonInput.Parse(utf8);
        var root = document.RootElement;
        return root.ValueKind == JsonValueKind.Array ? [.. root.EnumerateArray().Select(Item)] : [RowJson.Read(schema, root)];

        Row Item(JsonElement json, int index)
        {
            try
            {
                return RowJson.Read(schema, json);
            }
            catch (ClusterDbException error)
            {
                throw new ClusterDbException(error.Code, $"Row {index + 1}: {error.Message}", error);
            }
        }
    }
}
