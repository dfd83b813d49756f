using System.Text.Json;
using System.Text.Json.Serialization;

namespace ClusterDb.Http.Json;

internal sealed record TableListJson(IEnumerable<TableJson> Tables) : IJsonObject;

internal sealed record IndexListJson(IEnumerable<IndexJson> Indexes) : IJsonObject;

internal sealed record ColumnJson(string Name, string Type)
{
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public JsonElement? Default { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IEnumerable<string>? FormerNames { get; init; }

    public static ColumnJson Of(Column column, bool quotesInt64 = false) => new(column.Name, TypeText.WithMemberDetails(column))
    {
        Default = TypeText.DefaultOf(column, quotesInt64) is { } json ? JsonElement.Parse(json) : null,
        FormerNames = column.FormerNames is [] ? null : column.FormerNames,
    };
}

internal sealed record IndexJson(string Name, IEnumerable<string> Columns, bool Unique, string State)
{
    public static IEnumerable<IndexJson> All(TableDescription table) =>
        table.Indexes.Select(index => new IndexJson(index.Name, index.Columns, index.IsUnique, Word(index.State)));

    public static string Word(IndexState state) => JsonNamingPolicy.CamelCase.ConvertName(state.ToString());
}

/// <summary>A table's definition. What is written can be read back.</summary>
internal sealed record TableJson(
    string Name, IEnumerable<ColumnJson> Columns, IEnumerable<string> Key, IEnumerable<IndexJson> Indexes) : IJsonObject
{
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Expires { get; init; }

    public static TableJson Of(TableDescription table, bool quotesInt64 = false) => new(
        table.Name, table.Schema.Columns.Select(column => ColumnJson.Of(column, quotesInt64)), table.Schema.Key,
        IndexJson.All(table))
    {
        Expires = table.ExpiresBy,
    };

    public static (TableSchema Schema, IndexText[] Indexes, string? Expires) Read(string name, JsonElement json) =>
        ReadLike("A table is defined", """{"columns":[{"name":"id","type":"int64"}],"key":["id"]}""", () =>
        {
            var table = Only(json, "name", "columns", "key", "indexes", "expires");
            if (table.TryGetProperty("name", out var stated) && Text(stated) != name)
            {
                throw Names.Invalid($"The definition is of table '{Excerpt.Of(Text(stated))}', not of '{Excerpt.Of(name)}'.");
            }

            var schema = new TableSchema(table.GetProperty("columns").EnumerateArray().Select(ReadColumn), Texts(table, "key"));
            var indexes = table.TryGetProperty("indexes", out var list) ? ReadIndexes(list) : [];

            // An index that would be refused must not leave its table behind.
            Array.ForEach(indexes, index => index.For(schema));
            return (schema, indexes, table.TryGetProperty("expires", out var column) ? Text(column) : null);
        });

    public static Column ReadNewColumn(JsonElement json) =>
        ReadLike("A column is defined", """{"name":"tier","type":"int32","default":1}""", () => ReadColumn(json));

    public static (string[] Columns, bool IsUnique) ReadNewIndex(JsonElement json) =>
        ReadLike("An index is defined", """{"columns":["age"],"unique":false}""", () => (
            Texts(Only(json, "columns", "unique"), "columns").ToArray(),
            json.TryGetProperty("unique", out var unique) && unique.GetBoolean()));

    /// <summary>The name in a body such as <c>{"to":"staff"}</c>.</summary>
    public static string ReadOtherTable(JsonElement json, string member) =>
        ReadLike("The other table is named", $$"""{"{{member}}":"staff"}""", () => Text(Only(json, member).GetProperty(member)));

    /// <summary>All the changes to one column or nested member, as one edit of the schema.</summary>
    public static Func<TableSchema, TableSchema> ReadColumnChange(string path, JsonElement json) =>
        ReadLike<Func<TableSchema, TableSchema>>("A column is changed", """{"name":"tier","type":"int64","default":1}""", () =>
        {
            if (Only(json, "name", "type", "default", "retired").GetPropertyCount() == 0)
            {
                throw Names.Invalid("Give what to change: one or more of name, type, default and retired.");
            }

            var name = json.TryGetProperty("name", out var member) ? Text(member) : null;
            var type = json.TryGetProperty("type", out member) ? Text(member) : null;
            var value = json.TryGetProperty("default", out member) ? member.GetRawText() : null;
            var retires = json.TryGetProperty("retired", out member)
                && (member.GetBoolean() ? true : throw Names.Invalid("'retired' can only be set to true."));
            return schema =>
            {
                schema = type is null ? schema : SchemaEdits.Widen(schema, path, type);
                schema = value is null ? schema : SchemaEdits.SetDefault(schema, path, value);
                schema = retires ? SchemaEdits.Retire(schema, path) : schema;
                return name is null ? schema : SchemaEdits.Rename(schema, path, name);
            };
        });

    private static T ReadLike<T>(string subject, string example, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception error) when (error is InvalidOperationException or KeyNotFoundException)
        {
            // That is how JsonElement reports a member that is missing or of another kind.
            throw Names.Invalid($"{subject} like this: {example}.");
        }
    }

    private static Column ReadColumn(JsonElement json)
    {
        var name = Text(Only(json, "name", "type", "default", "formerNames").GetProperty("name"));
        var column = Column.Parse(name, Text(json.GetProperty("type")));
        if (json.TryGetProperty("default", out var value))
        {
            column = column.StoredDefault is null
                ? column with { StoredDefault = DefaultText.Encode(new(column, Position: 0, Id: 1), value.GetRawText()) }
                : throw Names.Invalid($"Column '{Excerpt.Of(name)}' has a default both in its type and beside it.");
        }

        return json.TryGetProperty("formerNames", out _)
            ? column with { FormerNames = [.. column.FormerNames, .. Texts(json, "formerNames")] }
            : column;
    }

    // The state is the database's to say. It is let through so that a description can be sent back as it came.
    private static IndexText[] ReadIndexes(JsonElement list) =>
    [
        .. from json in list.EnumerateArray()
           let index = Only(json, "name", "columns", "unique", "state")
           select new IndexText(
               Text(index.GetProperty("name")),
               [.. Texts(index, "columns")],
               index.TryGetProperty("unique", out var unique) && unique.GetBoolean()),
    ];

    private static IEnumerable<string> Texts(JsonElement json, string member) =>
        json.GetProperty(member).EnumerateArray().Select(Text);

    private static string Text(JsonElement json) => json.GetString() ?? throw new InvalidOperationException("Null is not text.");

    private static JsonElement Only(JsonElement json, params string[] known)
    {
        JsonInput.Only(json.EnumerateObject().Select(member => member.Name), Names.Invalid, known);
        return json;
    }
}
