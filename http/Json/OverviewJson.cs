using System.Text.Json.Serialization;
using ClusterDb.Cluster.Observing;

using static System.Text.Json.Serialization.JsonIgnoreCondition;

namespace ClusterDb.Http.Json;

/// <summary>All that the status page shows. Only the page reads it, so unlike the other routes it may change.</summary>
internal sealed record OverviewJson : StatusJson
{
    public OverviewJson(ClusterStatus status, Trend.Point[] trend, NodeEvent[] events, TableSizes.Entry[] tables)
        : base(Of(status))
    {
        (Summary, Trend, TableCount) = (Diagnosis.Of(status).Summary, trend, tables.Length);
        Events = events.Select(happened => new Event(
            happened.Time.ToUnixTimeMilliseconds(), happened.Kind.ToString().ToLowerInvariant(), happened.Message));
        Tables = tables.Take(TableSizes.MaxTables).Select(entry => new SizedTable(
            entry.Table.Name, entry.Table.Indexes.Count, entry.Table.Indexes.Any(index => !index.IsReady),
            entry.Size?.Rows, entry.Size?.Bytes, entry.Size?.DiskBytes, entry.Size?.IsEstimate));
    }

    [JsonPropertyOrder(1)] public string Summary { get; }
    [JsonPropertyOrder(2)] public long Time { get; } = DateTimeOffset.UtcNow.ToUnixTimeMilliseconds();
    [JsonPropertyOrder(3)] public Trend.Point[] Trend { get; }
    [JsonPropertyOrder(4)] public IEnumerable<Event> Events { get; }
    [JsonPropertyOrder(5)] public int TableCount { get; }
    [JsonPropertyOrder(6)] public IEnumerable<SizedTable> Tables { get; }

    internal sealed record Event(long Time, string Kind, string Message);

    internal sealed record SizedTable(
        string Name, int Indexes, bool Building,
        [property: JsonIgnore(Condition = WhenWritingNull)] long? Rows,
        [property: JsonIgnore(Condition = WhenWritingNull)] long? Bytes,
        [property: JsonIgnore(Condition = WhenWritingNull)] long? DiskBytes,
        [property: JsonIgnore(Condition = WhenWritingNull)] bool? IsEstimate);
}
