using System.Buffers;
using System.Globalization;
using System.Text;
using System.Text.Json;
using ClusterDb.Cluster.Running;
using ClusterDb.Node.Terminal;
using Microsoft.Extensions.Logging;

namespace ClusterDb.Node.Serving;

internal enum LogFormat
{
    Text,
    Json,
}

/// <summary>One event of the server's log.</summary>
/// <param name="Level">How much it matters.</param>
/// <param name="Id">The message's number. Its hundreds are its category.</param>
/// <param name="Message">The text.</param>
/// <param name="Error">The cause, if any.</param>
/// <param name="Fields">The values in the text, by name.</param>
internal sealed record LogLine(
    LogLevel Level, int Id, string Message, Exception? Error = null, IEnumerable<KeyValuePair<string, object?>>? Fields = null)
{
    private static readonly string[] Categories = ["default", "transport", "replication", "node", "client", "server"];

    /// <summary>The exception whose stack trace is logged. For a bad disk or setting, the message is enough.</summary>
    private Exception? Unexpected => Error is ClusterDbException known && known.Message == Message
        ? NodeSupervisor.IsOperational(known.InnerException) ? null : known.InnerException
        : Error;

    public string ToText()
    {
        var label = Level switch
        {
            LogLevel.Critical => "fatal",
            LogLevel.Error => "error",
            LogLevel.Warning => "warn ",
            LogLevel.Information => "info ",
            _ => "debug",
        };
        var text = Printable.Escape(Unexpected is { } cause ? $"{Message}: {cause}" : Message);
        return string.Create(CultureInfo.InvariantCulture, $"{DateTime.UtcNow:yyyy-MM-ddTHH:mm:ss.fffZ} {label} {text}\n");
    }

    /// <summary>With the member names of WiredTiger's JSON messages, where they apply.</summary>
    public string ToJson(int nodeId)
    {
        var (line, sinceEpoch) = (new ArrayBufferWriter<byte>(), DateTime.UtcNow - DateTime.UnixEpoch);
        var category = Id > 0 && Id / 100 < Categories.Length ? Id / 100 : 0;
        var (level, levelId) = Level switch
        {
            LogLevel.Critical => ("FATAL", -4),
            LogLevel.Error => ("ERROR", -3),
            LogLevel.Warning => ("WARNING", -2),
            LogLevel.Information => ("INFO", 0),
            _ => ("DEBUG", 1),
        };
        JsonLines.WriteObject(line, json =>
        {
            json.WriteNumber("ts_sec", sinceEpoch.Ticks / TimeSpan.TicksPerSecond);
            json.WriteNumber("ts_usec", sinceEpoch.Ticks % TimeSpan.TicksPerSecond / TimeSpan.TicksPerMicrosecond);
            json.WriteString("thread", $"{Environment.ProcessId}:{Environment.CurrentManagedThreadId}");
            json.WriteNumber("node_id", nodeId);
            json.WriteString("category", Categories[category]);
            json.WriteNumber("category_id", category);
            json.WriteNumber("log_id", Id);
            json.WriteString("verbose_level", level);
            json.WriteNumber("verbose_level_id", levelId);
            json.WriteString("msg", Message);
            WriteError(json);
            WriteFields(json);
        });
        return Encoding.UTF8.GetString(line.WrittenSpan);
    }

    private void WriteError(Utf8JsonWriter json)
    {
        if (Error is not null)
        {
            json.WriteNumber("error_code", (int)((Error as ClusterDbException)?.Code ?? ErrorCode.Internal));
            json.WriteString("error_str", Error.Message);
        }

        if (Unexpected is { } cause)
        {
            json.WriteString("stack_trace", cause.ToString());
        }
    }

    private void WriteFields(Utf8JsonWriter json)
    {
        json.WriteStartObject("fields");
        foreach (var (key, value) in Fields?.Where(each => !each.Key.StartsWith('{')) ?? [])
        {
            json.WritePropertyName(JsonNamingPolicy.SnakeCaseLower.ConvertName(key));
            if (value is int or long)
            {
                json.WriteNumberValue(Convert.ToInt64(value, CultureInfo.InvariantCulture));
            }
            else
            {
                json.WriteStringValue(value?.ToString());
            }
        }

        json.WriteEndObject();
    }
}
