using System.Collections;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json;

namespace ClusterDb.Model.Sequences;

/// <summary>In text and JSON, elements are an array, and a stored sequence is an object with its <c>length</c>.</summary>
internal sealed class SequenceCodec<T>(Elements elements)
    : ValueCodec<Sequence<T>>(For(typeof(T))!.Type, FieldShape.Sized), ISequenceCodec
    where T : unmanaged
{
    private readonly ValueCodec _element = For(typeof(T))!;

    public Elements Elements => elements;

    public override string Expected => $"an array in which each element is {_element.Expected}";

    public override object Absent { get; } = new Sequence<T>(default, length: 0);

    public static ReadOnlySpan<byte> ToRaw(ReadOnlySpan<T> items)
    {
        if (typeof(T) != typeof(DateTime))
        {
            return MemoryMarshal.AsBytes(items);
        }

        var ticks = new long[items.Length];
        for (var i = 0; i < ticks.Length; i++)
        {
            ticks[i] = TimestampCodec.InUtc((DateTime)(object)items[i]).Ticks;
        }

        return MemoryMarshal.AsBytes(ticks.AsSpan());
    }

    public static ReadOnlySpan<T> Typed(ReadOnlySpan<byte> raw)
    {
        if (typeof(T) != typeof(DateTime))
        {
            return MemoryMarshal.Cast<byte, T>(raw);
        }

        var ticks = MemoryMarshal.Cast<byte, long>(raw);
        var times = new T[ticks.Length];
        for (var i = 0; i < times.Length; i++)
        {
            times[i] = (T)(object)new DateTime(ticks[i], DateTimeKind.Utc);
        }

        return times;
    }

    public object ReadElement(ReadOnlySpan<byte> elements) => Typed(elements[..Elements.Size])[0];

    public void WriteElement(ByteWriter target, object element) => target.WriteRaw(ToRaw([(T)element]));

    public Sequence FromRaw(ReadOnlySpan<byte> elements) => Sequence.Create(Typed(elements));

    public ReadOnlySpan<byte> ToRaw(Sequence sequence) => ToRaw(((Sequence<T>)sequence).Elements);

    public override void WriteKey(ByteWriter key, Sequence<T> value) => throw NoKey();

    public override Sequence<T> ReadKey(ref ByteReader key) => throw NoKey();

    public override Sequence<T> ReadValue(ref ByteReader row)
    {
        var field = SequenceField.Read(ref row);
        return new(field.Id, field.LengthOf(Elements));
    }

    public override void CheckValue(ref ByteReader row)
    {
        var tail = SequenceField.Read(ref row).Tail;
        var ticks = typeof(T) == typeof(DateTime) ? MemoryMarshal.Cast<byte, long>(tail) : default;
        if (tail.Length % Elements.Size != 0 || ticks.ContainsAnyExceptInRange(0, DateTime.MaxValue.Ticks))
        {
            throw Malformed();
        }
    }

    public override object? Convert(object value) => value switch
    {
        Sequence<T> => value,
        Sequence or string => null,
        ReadOnlyMemory<T> memory => Sequence.Create(memory.Span),
        Memory<T> memory => Sequence.Create<T>(memory.Span),

        // The runtime takes an array of int for one of uint, and the like.
        Array when value.GetType() == typeof(T[]) => Sequence.Create<T>((T[])value),
        IEnumerable items => Collect(items.Cast<object?>().Select(item => item is null ? null : _element.Convert(item))),
        _ => null,
    };

    public override object? Parse(string text)
    {
        try
        {
            using var document = JsonDocument.Parse(text);
            var json = document.RootElement;
            return json.ValueKind == JsonValueKind.Array
                ? Collect(json.EnumerateArray().Select(ParseElement))
                : ParseStored(json);
        }
        catch (Exception error) when (error is JsonException or ArgumentException or InvalidOperationException)
        {
            return null;
        }
    }

    public override string Format(object value)
    {
        var text = new ByteWriter();
        using (var writer = new Utf8JsonWriter(text, RowJson.WriterOptions))
        {
            WriteJson(writer, value);
        }

        return Encoding.UTF8.GetString(text.Span);
    }

    public override bool TakesJson(JsonValueKind kind) =>
        kind is JsonValueKind.Array or JsonValueKind.Object or JsonValueKind.String;

    public override void WriteJson(Utf8JsonWriter writer, object value) => WriteJson(writer, value, quotesInt64: false);

    public override void WriteJson(Utf8JsonWriter writer, object value, bool quotesInt64)
    {
        if (value is SequencePart part)
        {
            part.Write(writer);
            return;
        }

        var sequence = (Sequence<T>)value;
        if (sequence.IsStored)
        {
            writer.WriteStartObject();
            writer.WritePropertyName("length");
            For(ColumnType.Int64).WriteJson(writer, sequence.Length, quotesInt64);
            writer.WriteEndObject();
            return;
        }

        writer.WriteStartArray();
        foreach (var element in sequence)
        {
            _element.WriteJson(writer, element, quotesInt64);
        }

        writer.WriteEndArray();
    }

    public override void WriteValue(ByteWriter row, Sequence<T> value) => (value.IsStored
        ? new SequenceField { Id = value.Id, Tiled = value.Length }
        : new SequenceField { Replaces = true, Tail = ToRaw(value.Elements) }).Write(row);

    private static ClusterDbException NoKey() => QueryLimits.Invalid("A sequence cannot be compared or ordered by.");

    private static Sequence<T>? Collect(IEnumerable<object?> items)
    {
        List<T> all = [];
        foreach (var item in items)
        {
            if (item is not T element)
            {
                return null;
            }

            all.Add(element);
        }

        return new([.. all]);
    }

    private static Sequence<T>? ParseStored(JsonElement json) =>
        json.GetPropertyCount() == 1 && json.TryGetProperty("length", out var given)
            && For(ColumnType.Int64).FromJson(given) is long length and >= 0 and <= Tiles.MaxLength ? new(default, length) : null;

    private object? ParseElement(JsonElement json) => !_element.TakesJson(json.ValueKind) ? null
        : _element.Parse(json.ValueKind == JsonValueKind.String ? json.GetString()! : json.GetRawText());
}
