using System.Text;

namespace ClusterDb.Api.Tests;

internal static class XmlExchanges
{
    public static async Task<string> XmlOfAsync(this Database db, string? table, XmlExportOptions? options = null)
    {
        using var file = new MemoryStream();
        await db.ExportAsync(table, file, new() { Format = DataFormat.Xml, Xml = options });
        return Encoding.UTF8.GetString(file.ToArray());
    }

    /// <summary>A table's definition and the very bits of its rows.</summary>
    public static async Task<List<string>> ContentAsync(this Database db, string name) =>
        [await db.DefinitionAsync(name), .. await (await db.OpenTableAsync(name)).StoredAsync()];

    public static async Task<string> DefinitionAsync(this Database db, string name)
    {
        var table = await db.DescribeTableAsync(name);
        return string.Join("; ", table.Indexes.Select(index => $"{index}").Prepend($"{table.Schema}"));
    }

    public static async Task<long> AppendAsync(this Database db, string name, Row row) =>
        await (await db.OpenTableAsync(name)).AppendAsync(row);
}
