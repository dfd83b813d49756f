using System.Text.Json;
using System.Text.Json.Serialization;

namespace ClusterDb.Http.Json;

/// <summary>
/// The API's answers of a fixed shape, with their metadata. It gives their OpenAPI schemas, and writes them with 64-bit numbers
/// as strings. <see cref="JsonContext"/> can do neither, and for that reason starts and writes faster.
/// </summary>
[JsonSourceGenerationOptions(
    GenerationMode = JsonSourceGenerationMode.Metadata,
    PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase,
    Converters = [typeof(QuotedInt64Converter)])]
[JsonSerializable(typeof(StatusJson))]
[JsonSerializable(typeof(TableListJson))]
[JsonSerializable(typeof(TableSizeJson))]
[JsonSerializable(typeof(ExplanationJson))]
[JsonSerializable(typeof(CommitJson))]
[JsonSerializable(typeof(StatementResultJson))]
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
internal sealed partial class AnswerContext : JsonSerializerContext
{
    internal sealed class QuotedInt64Converter : JsonConverter<long>
    {
        public override long Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
            throw new NotSupportedException("Answers are only written.");

        public override void Write(Utf8JsonWriter writer, long value, JsonSerializerOptions options) =>
            writer.WriteInt64(value, isQuoted: true);
    }
}
