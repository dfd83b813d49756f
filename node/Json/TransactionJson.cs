using System.Text.Json;
using ClusterDb.Model;

namespace ClusterDb.Node.Json;

/// <summary>
/// The body of <c>POST /v1/transactions</c>. Its shape is checked at once, and its values against the tables later.
/// </summary>
internal sealed class TransactionJson
{
    private const string Condition = "condition";

    private static readonly Dictionary<string, string[]> WriteMembers = new()
    {
        ["put"] = ["row"],
        ["insert"] = ["row"],
        ["append"] = ["row"],
        ["delete"] = ["key"],
        ["increment"] = ["key", "column", "by"],
        ["append_to"] = ["key", "column", "value"],
    };

    private readonly List<Step> _steps = [];

    public TransactionJson(JsonElement body)
    {
        try
        {
            JsonInput.Only(body, Invalid, "conditions", "writes");
            _steps.AddRange(Items(body, "conditions").Select((json, at) => Read($"Condition {at + 1}", json, isWrite: false)));
            _steps.AddRange(Items(body, "writes").Select((json, at) => Read($"Write {at + 1}", json, isWrite: true)));
        }
        catch (InvalidOperationException)
        {
            // That is how JsonElement reports a value of another kind.
            throw Invalid("""A transaction looks like this: {"conditions":[{"table":"t","key":1,"version":42}],"""
                + """ "writes":[{"op":"put","table":"t","row":{"id":1}}]}.""");
        }
    }

    public IEnumerable<string> Tables => _steps.Select(step => step.Table).Distinct();

    /// <summary>Returns the numbers of the appended rows, in order.</summary>
    public List<RecordNumber> AddTo(WriteTransaction tx, Dictionary<string, Table<Row>> tables)
    {
        List<RecordNumber> appended = [];
        foreach (var step in _steps)
        {
            try
            {
                Add(tx, tables[step.Table], step, appended);
            }
            catch (ClusterDbException error)
            {
                throw new ClusterDbException(error.Code, $"{step.Place}: {error.Message}", error);
            }
        }

        return appended;
    }

    private static void Add(WriteTransaction tx, Table<Row> table, Step step, List<RecordNumber> appended)
    {
        var (schema, json) = (table.Schema, step.Json);
        switch (step.Op)
        {
            case Condition:
                tx.RequireVersion(table, Key(), Version(json.GetProperty("version")));
                break;
            case "put":
                tx.Put(table, RowJson.Read(schema, json.GetProperty("row")));
                break;
            case "insert":
                tx.Insert(table, RowJson.Read(schema, json.GetProperty("row")));
                break;
            case "append":
                appended.Add(tx.Append(table, RowJson.Read(schema, json.GetProperty("row"), appending: true)));
                break;
            case "delete":
                tx.Delete(table, Key());
                break;
            case "increment":
                tx.Edit(table, Key(), step.Column!, json.GetProperty("by"), RowEdit.Increment);
                break;
            default:
                tx.Edit(table, Key(), step.Column!, json.GetProperty("value"), RowEdit.Append);
                break;
        }

        RowKey Key() => json.GetProperty("key") is var key && key.ValueKind == JsonValueKind.Array
            ? new([.. key.EnumerateArray().Cast<object>()])
            : new([key]);
    }

    private static long Version(JsonElement json) =>
        new Column("version", ColumnType.Int64).FromJson(json) is long version and >= 0
        ? version
        : throw Invalid("A version is not negative. 0 stands for a row that must be absent.");

    private static Step Read(string place, JsonElement json, bool isWrite)
    {
        var op = isWrite ? Text(json, "op") : Condition;
        string[] members = !isWrite ? ["table", "key", "version"]
            : WriteMembers.TryGetValue(op ?? "", out var own) ? ["op", "table", .. own]
            : throw Invalid($"{place}: 'op' must be one of {string.Join(", ", WriteMembers.Keys)}.");
        JsonInput.Only(json, message => Invalid($"{place}: {message}"), members);
        return Array.Find(
            members, name => !json.TryGetProperty(name, out var value) || value.ValueKind == JsonValueKind.Null) is { } missing
            ? throw Invalid($"{place}: the member '{missing}' is missing.")
            : new(place, op!, Text(json, "table")!, Text(json, "column"), json);
    }

    private static string? Text(JsonElement json, string name) =>
        json.TryGetProperty(name, out var value) ? value.GetString() : null;

    private static JsonElement[] Items(JsonElement body, string name) =>
        body.TryGetProperty(name, out var list) ? [.. list.EnumerateArray()] : [];

    private static ClusterDbException Invalid(string message) => new(ErrorCode.InvalidRequest, message);

    private sealed record Step(string Place, string Op, string Table, string? Column, JsonElement Json);
}
