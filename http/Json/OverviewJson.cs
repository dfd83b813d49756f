using System.Text.Json;

namespace ClusterDb.Http.Json;

/// <summary>All that the status page shows. Only the page reads it, so unlike the other routes it may change.</summary>
internal static class OverviewJson
{
    public static void WriteMembers(
        Utf8JsonWriter json, ClusterStatus status, Trend.Point[] trend, NodeEvent[] events, TableSizes.Entry[] tables)
    {
        StatusJson.WriteMembers(json, status);
        json.WriteString("summary", Diagnosis.Of(status).Summary);
        json.WriteNumber("time", DateTimeOffset.UtcNow.ToUnixTimeMilliseconds());
        json.WriteObjects("trend", trend, WritePoint);
        json.WriteObjects("events", events, WriteEvent);
        json.WriteNumber("tableCount", tables.Length);
        json.WriteObjects("tables", tables.Take(TableSizes.MaxTables), WriteTable);
    }

    private static void WritePoint(Utf8JsonWriter json, Trend.Point point)
    {
        json.WriteNumber("time", point.Time.ToUnixTimeMilliseconds());
        json.WriteNumber("commits", Math.Round(point.CommitsPerSecond));
        json.WriteNumber("reads", Math.Round(point.ReadsPerSecond));
        foreach (var (name, latency) in new[] { ("commit", point.Commit), ("read", point.Read), ("sync", point.Sync) })
        {
            if (latency is { P50: { } p50, P99: { } p99 })
            {
                json.WriteNumber($"{name}P50", Math.Round(p50, 6));
                json.WriteNumber($"{name}P99", Math.Round(p99, 6));
            }
        }
    }

    private static void WriteEvent(Utf8JsonWriter json, NodeEvent happened)
    {
        json.WriteNumber("time", happened.Time.ToUnixTimeMilliseconds());
        json.WriteString("kind", happened.Kind.ToString().ToLowerInvariant());
        json.WriteString("message", happened.Message);
    }

    private static void WriteTable(Utf8JsonWriter json, TableSizes.Entry entry)
    {
        json.WriteString("name", entry.Table.Name);
        json.WriteNumber("indexes", entry.Table.Indexes.Count);
        json.WriteBoolean("building", entry.Table.Indexes.Any(index => !index.IsReady));
        if (entry.Size is { } size)
        {
            json.WriteNumber("rows", size.Rows);
            json.WriteNumber("bytes", size.Bytes);
            json.WriteNumber("diskBytes", size.DiskBytes);
            json.WriteBoolean("isEstimate", size.IsEstimate);
        }
    }
}
