using System.Text.Json;

namespace ClusterDb.Http.Json;

internal static class IndexJson
{
    public static string Word(IndexState state) => JsonNamingPolicy.CamelCase.ConvertName(state.ToString());

    public static void WriteList(Utf8JsonWriter json, TableDescription table) =>
        json.WriteObjects("indexes", table.Indexes, (item, index) =>
        {
            item.WriteString("name", index.Name);
            item.WriteStrings("columns", index.Columns);
            item.WriteBoolean("unique", index.IsUnique);
            item.WriteString("state", Word(index.State));
        });
}
