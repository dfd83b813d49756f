using System.Text.Json;

namespace ClusterDb.Http.Json;

/// <summary>Changes, row versions and checkpoints as the command line and HTTP both show them.</summary>
internal static class HistoryJson
{
    public static void WriteMembers(Utf8JsonWriter json, TableChange<Row> change)
    {
        WriteStamp(json, change);
        json.WriteObjects("rows", change.Rows, static (json, each) =>
        {
            WriteRow(json, each.Row);
            json.WriteBoolean("deleted", each.IsDeleted);
        });
    }

    public static void WriteMembers(Utf8JsonWriter json, RowVersion<Row> step)
    {
        WriteStamp(json, step);
        WriteRow(json, step.Row);
    }

    public static void WriteStamp(Utf8JsonWriter json, TableChange<Row> change, bool quotesInt64 = false)
    {
        json.WriteInt64("version", change.Version, quotesInt64);
        json.WriteString("time", change.Time.UtcDateTime);
        if (change.WasEmptied)
        {
            json.WriteBoolean("emptied", true);
        }
    }

    public static void WriteStamp(Utf8JsonWriter json, RowVersion<Row> step, bool quotesInt64 = false)
    {
        json.WriteInt64("version", step.Version, quotesInt64);
        json.WritePropertyName("time");
        json.WriteRawValue(step.Time is { } time ? $"\"{time.UtcDateTime:O}\"" : "null");
    }

    public static void WriteMembers(Utf8JsonWriter json, Checkpoint checkpoint)
    {
        json.WriteString("name", checkpoint.Name);
        json.WriteNumber("version", checkpoint.Version);
        json.WriteString("createdAt", checkpoint.CreatedAt.UtcDateTime);
    }

    private static void WriteRow(Utf8JsonWriter json, Row? row)
    {
        json.WritePropertyName("row");
        if (row is null)
        {
            json.WriteNullValue();
        }
        else
        {
            RowJson.Write(json, row);
        }
    }
}
