using System.Text.Json.Serialization;

namespace ClusterDb.Http.Json;

/// <summary>
/// A JSON object of a fixed shape, listed in <see cref="JsonContext"/>. Users' scripts depend on the names of its properties,
/// so it is a type apart from the SDK's.
/// </summary>
internal interface IJsonObject;

[JsonSourceGenerationOptions(
    GenerationMode = JsonSourceGenerationMode.Serialization, PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase)]
[JsonSerializable(typeof(StatusJson))]
[JsonSerializable(typeof(MemberListJson))]
[JsonSerializable(typeof(OverviewJson))]
[JsonSerializable(typeof(TableListJson))]
[JsonSerializable(typeof(IndexListJson))]
[JsonSerializable(typeof(ExplanationJson))]
[JsonSerializable(typeof(CommitJson))]
[JsonSerializable(typeof(StatementResultJson))]
[JsonSerializable(typeof(TableSizeJson))]
[JsonSerializable(typeof(DroppedJson))]
[JsonSerializable(typeof(ProbeJson))]
[JsonSerializable(typeof(ProblemJson))]
[JsonSerializable(typeof(WatchErrorJson))]
[JsonSerializable(typeof(LockJson))]
[JsonSerializable(typeof(LockListJson))]
[JsonSerializable(typeof(FenceJson))]
[JsonSerializable(typeof(ClearedJson))]
[JsonSerializable(typeof(QueueJson))]
[JsonSerializable(typeof(QueueListJson))]
[JsonSerializable(typeof(EnqueuedJson))]
[JsonSerializable(typeof(JobCountJson))]
[JsonSerializable(typeof(SubscriptionListJson))]
internal sealed partial class JsonContext : JsonSerializerContext;

internal sealed record CommitJson(long Version) : IJsonObject;

internal sealed record StatementResultJson(long Rows, long Version) : IJsonObject
{
    /// <summary>For a write that was its own transaction, and so has a version.</summary>
    public static StatementResultJson Of(SqlResult result) => new(result.Rows, result.Version!.Value);
}

internal sealed record TableSizeJson(long Rows, long Bytes, bool Estimated, long DiskBytes) : IJsonObject
{
    public static TableSizeJson Of(TableStatistics size) => new(size.Rows, size.Bytes, size.IsEstimate, size.DiskBytes);
}

internal sealed record DroppedJson(string Dropped) : IJsonObject;

internal sealed record ProbeJson(bool Ok) : IJsonObject;

internal sealed record ProblemJson(string Title, int Status, string Code, string Detail) : IJsonObject
{
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Table { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Index { get; init; }
}

internal sealed record WatchErrorJson(string Code, string Detail) : IJsonObject;

internal sealed record ExplanationJson(
    IReadOnlyList<string> Plan, long RowsExamined, long IndexEntriesExamined, long RowsReturned, long Pages) : IJsonObject
{
    public static ExplanationJson Of(QueryExplanation run) =>
        new(run.Plan, run.RowsExamined, run.IndexEntriesExamined, run.RowsReturned, run.Pages);
}
