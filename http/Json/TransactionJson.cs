using System.Text.Json;

namespace ClusterDb.Http.Json;

/// <summary>
/// The body of <c>POST /v1/transactions</c>. It is read once for its shape, and again for its values, when the tables are known.
/// </summary>
internal sealed class TransactionJson
{
    private const string Condition = "condition";
    private const string Lock = "lock";
    private const string Delay = "delay";
    private const int MaxNameChars = 1 << 20;

    private static readonly string[] ConditionMembers = ["table", "key", "version"];
    private static readonly string[] AnyWriteMembers = ["op", "table", "row", "key", "column", "by", "value"];
    private static readonly string[] LockMembers = ["lock", "fence"];
    private static readonly Dictionary<string, string[]> WriteMembers = new()
    {
        ["put"] = ["op", "table", "row"],
        ["insert"] = ["op", "table", "row"],
        ["append"] = ["op", "table", "row"],
        ["update"] = ["op", "table", "key", "row"],
        ["delete"] = ["op", "table", "key"],
        ["increment"] = ["op", "table", "key", "column", "by"],
        ["append_to"] = ["op", "table", "key", "column", "value"],
        ["enqueue"] = ["op", "queue", "message", Delay],
        ["complete"] = ["op", "queue", "id", "receipt"],
    };

    private readonly JsonPart? _conditions;
    private readonly JsonPart? _writes;

    public TransactionJson(JsonPart body)
    {
        try
        {
            // One more than there may be is enough to refuse.
            (string Name, JsonPart Value)[] members = [.. body.Members().Take(3)];
            JsonInput.Only(members.Select(member => member.Name), Invalid, "conditions", "writes");
            (_conditions, _writes) = (Find(members, "conditions"), Find(members, "writes"));
            var nameChars = 0;
            HashSet<string> appendedTo = [];
            foreach (var step in Steps().Where(step => step.Op != Lock))
            {
                if (Tables.Add(step.Table) && (nameChars += step.Table.Length) > MaxNameChars)
                {
                    throw Invalid($"The names of a transaction's tables may take {MaxNameChars} characters at most.");
                }

                HasInserts |= step.Op == "insert";
                HasDelays |= step.Delay is not null;
                if (step.Op is "append" or "enqueue")
                {
                    appendedTo.Add(step.Table);
                }
                else if (step.Op != "complete" && appendedTo.Contains(step.Table))
                {
                    WrittenAfterAppends.Add(step.Table);
                }
            }
        }
        catch (InvalidOperationException)
        {
            // That is how JsonElement reports a value of another kind.
            throw Invalid("""A transaction looks like this: {"conditions":[{"table":"t","key":1,"version":42}],"""
                + """ "writes":[{"op":"put","table":"t","row":{"id":1}}]}.""");
        }
    }

    public HashSet<string> Tables { get; } = [];

    public HashSet<string> WrittenAfterAppends { get; } = [];

    public bool HasInserts { get; }

    public bool HasDelays { get; }

    public void AddTo(BulkWrite write, Dictionary<string, Table<Row>> tables)
    {
        foreach (var step in Steps())
        {
            try
            {
                Add(write, step.Op == Lock ? null! : tables[step.Table], step);
            }
            catch (ClusterDbException error)
            {
                throw new ClusterDbException(error.Code, $"{step.Place}: {error.Message}", error);
            }
        }
    }

    private static void Add(BulkWrite write, Table<Row> table, Step step)
    {
        switch (step.Op)
        {
            case "put" or "insert":
                RowsJson.Store(write, table, step["row"], mustBeNew: step.Op == "insert");
                return;
            case "append":
                RowsJson.Append(write, table, step["row"]);
                return;
            case Condition:
                write.Batch.RequireVersion(table, Key(), Version(step["version"].Load()));
                break;
            case Lock:
                write.Batch.RequireLock(NameKey.Lock.Encode(step.Table), Number("fence"));
                break;
            case "enqueue":
                var delay = step.Delay is { } text
                    ? Quantities.Duration.Read(new($"{step.Place}: '{Delay}'", text))
                    : TimeSpan.Zero;
                JobJson.Enqueue(write, table, step["message"].Load(), delay);
                break;
            case "complete":
                JobJson.Complete(write, table, Number("id"), Number("receipt"));
                break;
            case "update":
                RowUpdateJson.Add(write, table, Key(), step["row"]);
                break;
            case "delete":
                write.Batch.Delete(table, Key());
                break;
            case "increment":
                write.Batch.Edit(table, Key(), step.Column!, step["by"].Load(), RowEdit.Increment);
                break;
            default:
                var (column, rowBytes) = (RowEdit.SlotOf(table.Handle.Description, step.Column!).Column, 0L);
                write.Batch.Edit(
                    table, Key(), step.Column!, step["value"].LoadField(column, write.Limits, ref rowBytes), RowEdit.Append);
                break;
        }

        write.EndStep();

        long Number(string name) => new Column(name, ColumnType.Int64).FromJson(step[name].Load()) is long number and >= 0
            ? number
            : throw Invalid($"'{name}' is not negative.");

        RowKey Key() => step["key"].Load() is var key && key.ValueKind == JsonValueKind.Array
            ? new([.. key.EnumerateArray().Cast<object>()])
            : new([key]);
    }

    private static long Version(JsonElement json) =>
        new Column("version", ColumnType.Int64).FromJson(json) is long version and >= 0
        ? version
        : throw Invalid("A version is not negative. 0 stands for a row that must be absent.");

    private static Step Read(JsonPart json, int index, bool isWrite)
    {
        (string Name, JsonPart Value)[] members = [.. json.Members().Take(AnyWriteMembers.Length + 1)];
        var step = new Step(index, isWrite ? Text(members, "op") ?? "" : Find(members, Lock) is null ? Condition : Lock, members);
        var names = !isWrite ? (step.Op == Lock ? LockMembers : ConditionMembers)
            : WriteMembers.GetValueOrDefault(step.Op)
            ?? throw Invalid($"Write {index + 1}: 'op' must be one of {string.Join(", ", WriteMembers.Keys)}.");
        JsonInput.Only(members.Select(member => member.Name), message => Invalid($"{step.Place}: {message}"), names);
        return Array.Find(names, name => name != Delay && Find(members, name)?.Kind is null or JsonValueKind.Null) is { } missing
            ? throw Invalid($"{step.Place}: the member '{missing}' is missing.")
            : step with
            {
                Table = Text(members, names[isWrite ? 1 : 0])!,
                Column = Text(members, "column"),
                Delay = Text(members, Delay),
            };
    }

    private static JsonPart? Find((string Name, JsonPart Value)[] members, string name)
    {
        foreach (var member in members)
        {
            if (member.Name == name)
            {
                return member.Value;
            }
        }

        return null;
    }

    private static string? Text((string, JsonPart)[] members, string name) => Find(members, name)?.Load().GetString();

    private static ClusterDbException Invalid(string message) => new(ErrorCode.InvalidRequest, message);

    private IEnumerable<Step> Steps() => (_conditions?.Items() ?? []).Select((json, at) => Read(json, at, isWrite: false))
        .Concat((_writes?.Items() ?? []).Select((json, at) => Read(json, at, isWrite: true)));

    private sealed record Step(int Index, string Op, (string Name, JsonPart Value)[] Members)
    {
        /// <summary>The name of its table, queue or lock.</summary>
        public string Table { get; init; } = "";

        public string? Delay { get; init; }

        public string? Column { get; init; }

        public string Place => $"{(Op is Condition or Lock ? "Condition" : "Write")} {Index + 1}";

        public JsonPart this[string name] => Find(Members, name)!.Value;
    }
}
