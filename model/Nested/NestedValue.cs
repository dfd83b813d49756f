using System.Text.Json;

namespace ClusterDb.Model.Nested;

/// <summary>
/// A nested value in its stored form, as a <see cref="Row"/> keeps it until someone asks for the value. A parsed
/// <see cref="JsonElement"/> takes many times as much memory, and rows that are only passed on as JSON text never need one.
/// </summary>
/// <param name="codec">The codec that wrote it.</param>
/// <param name="stored">What follows a field's tag.</param>
internal sealed class NestedValue(JsonValueCodec codec, ReadOnlyMemory<byte> stored)
{
    /// <summary>Names and defaults are not stored, so the limit on a row does not bound its JSON.</summary>
    public const int MaxJsonBytes = 256 << 20;

    private object? _element;

    public JsonValueCodec Codec => codec;

    public ReadOnlyMemory<byte> Stored => stored;

    /// <summary>A boxed <see cref="JsonElement"/>.</summary>
    public object Element => _element ??= JsonElement.Parse(ToJson().Span, JsonValueCodec.DocumentOptions);

    /// <summary>The JSON in pieces of bounded size. Each lasts until the next is asked for.</summary>
    public IEnumerable<ReadOnlyMemory<byte>> JsonChunks(bool quotesInt64 = false) =>
        JsonEmitter.Chunks(this, fillsDefaults: true, quotesInt64);

    /// <summary>Without <paramref name="fillsDefaults"/>, a member that was left to its default is left out.</summary>
    public ReadOnlyMemory<byte> ToJson(bool fillsDefaults = true, bool quotesInt64 = false)
    {
        var text = new ByteWriter(0);
        foreach (var chunk in JsonEmitter.Chunks(this, fillsDefaults, quotesInt64))
        {
            text.WriteRaw(text.Length + chunk.Length <= MaxJsonBytes
                ? chunk.Span
                : throw new ClusterDbException(
                    ErrorCode.RowTooLarge, $"A nested value is over the limit of {MaxJsonBytes} bytes as JSON."));
        }

        return text.Memory;
    }
}
