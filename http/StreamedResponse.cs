using System.Buffers;
using System.Text.Json;

namespace ClusterDb.Http;

/// <summary>
/// A response of any length, sent in chunks as it is written. Until the first chunk leaves, a failure can still be answered as a
/// problem. JsonSerializer would first escape a whole value, of up to a row's limit, into a buffer several times its size.
/// </summary>
internal sealed class StreamedResponse : IDisposable
{
    private const int ChunkBytes = 24 << 10;

    // The writer reserves six times the length of a value, in case all of it needs escapes.
    private const int SegmentLength = 3 << 10;

    private readonly ArrayBufferWriter<byte> _chunk = new();
    private readonly HttpCall _exchange;

    public StreamedResponse(HttpCall exchange, string contentType)
    {
        (_exchange, exchange.Context.Response.ContentType) = (exchange, contentType);
        Json = new(_chunk, RowJson.WriterOptions);
    }

    public Utf8JsonWriter Json { get; }

    /// <summary>Writes text between JSON values.</summary>
    public void WriteRaw(ReadOnlySpan<byte> utf8)
    {
        Json.Flush();
        Json.Reset();
        _chunk.Write(utf8);
    }

    public async ValueTask WriteRowAsync(Row? row)
    {
        if (row is null)
        {
            Json.WriteNullValue();
            return;
        }

        Json.WriteStartObject();
        foreach (var (name, value, column) in row.Cells())
        {
            Json.WritePropertyName(name);
            if (value is string { Length: > SegmentLength } or byte[] { Length: > SegmentLength })
            {
                await WriteInSegmentsAsync(value);
            }
            else if (value is NestedValue nested)
            {
                await WriteInChunksAsync(nested);
            }
            else if (_exchange.QuotesInt64 && value is long or ulong or decimal or Sequence)
            {
                var (codec, converted) = ColumnValues.Infer(value, column);
                codec.WriteJson(Json, converted, quotesInt64: true);
            }
            else
            {
                RowJson.WriteValue(Json, value, column);
            }

            await SendIfFullAsync();
        }

        Json.WriteEndObject();
    }

    public ValueTask SendIfFullAsync() => _chunk.WrittenCount + Json.BytesPending >= ChunkBytes ? SendAsync() : default;

    public async ValueTask SendAsync()
    {
        Json.Flush();
        _exchange.Guard.Release();
        await _exchange.Account.SendAsync(_chunk.WrittenMemory, _exchange.Token);
        _chunk.ResetWrittenCount();
    }

    /// <summary>Sends the rest, with its length if it is all there is.</summary>
    public ValueTask EndAsync()
    {
        if (_exchange.Context.Response is { HasStarted: false } response)
        {
            response.ContentLength = _chunk.WrittenCount + Json.BytesPending;
        }

        return SendAsync();
    }

    public void Dispose() => Json.Dispose();

    // The writer takes the first chunk for the whole value, and the others are added behind its back.
    private async ValueTask WriteInChunksAsync(NestedValue value)
    {
        var isFirst = true;
        foreach (var text in value.JsonChunks(_exchange.QuotesInt64))
        {
            if (isFirst)
            {
                Json.WriteRawValue(text.Span, skipInputValidation: true);
                Json.Flush();
            }
            else
            {
                _chunk.Write(text.Span);
            }

            isFirst = false;
            await SendIfFullAsync();
        }
    }

    private async ValueTask WriteInSegmentsAsync(object value)
    {
        var length = (value as string)?.Length ?? ((byte[])value).Length;
        for (var start = 0; start < length; start += SegmentLength)
        {
            var count = Math.Min(SegmentLength, length - start);
            if (value is string text)
            {
                Json.WriteStringValueSegment(text.AsSpan(start, count), isFinalSegment: start + count == length);
            }
            else
            {
                Json.WriteBase64StringSegment(((byte[])value).AsSpan(start, count), isFinalSegment: start + count == length);
            }

            await SendIfFullAsync();
        }
    }
}
