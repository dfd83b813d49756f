using System.Text.Json;
using ClusterDb.Model;

namespace ClusterDb.Node.Json;

/// <summary>A table's definition. What is written can be read back.</summary>
internal static class TableJson
{
    public static void WriteMembers(Utf8JsonWriter json, string name, TableSchema schema)
    {
        json.WriteString("name", name);
        json.WriteObjects("columns", schema.Columns, (item, column) =>
        {
            item.WriteString("name", column.Name);
            item.WriteString("type", column.TypeName);
        });
        json.WriteStartArray("key");
        foreach (var column in schema.Key)
        {
            json.WriteStringValue(column);
        }

        json.WriteEndArray();
    }

    public static void WriteList(Utf8JsonWriter json, IEnumerable<TableDescription> tables) =>
        json.WriteObjects("tables", tables, (item, table) => WriteMembers(item, table.Name, table.Schema));

    public static TableSchema Read(string name, ReadOnlyMemory<byte> utf8)
    {
        using var document = JsonInput.Parse(utf8);
        try
        {
            var table = Only(document.RootElement, "name", "columns", "key");
            return table.TryGetProperty("name", out var stated) && Text(stated) != name
                ? throw Names.Invalid($"The definition is of table '{Text(stated)}', not of '{name}'.")
                : new(table.GetProperty("columns").EnumerateArray().Select(ReadColumn), table.GetProperty("key").EnumerateArray().Select(Text));
        }
        catch (Exception error) when (error is InvalidOperationException or KeyNotFoundException)
        {
            // That is how JsonElement reports a member that is missing or of another kind.
            throw Names.Invalid("""A table is defined like this: {"columns":[{"name":"id","type":"int64"}],"key":["id"]}.""");
        }
    }

    private static Column ReadColumn(JsonElement json) =>
        Column.Parse(Text(Only(json, "name", "type").GetProperty("name")), Text(json.GetProperty("type")));

    private static string Text(JsonElement json) => json.GetString() ?? throw new InvalidOperationException("Null is not text.");

    private static JsonElement Only(JsonElement json, params string[] known)
    {
        var left = known.ToHashSet();
        foreach (var member in json.EnumerateObject())
        {
            if (!left.Remove(member.Name))
            {
                throw Names.Invalid($"The member '{member.Name}' is unknown or repeated. Here there may be {string.Join(", ", known)}.");
            }
        }

        return json;
    }
}
