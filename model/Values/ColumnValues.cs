using System.Text.Json;

namespace ClusterDb.Model.Values;

/// <summary>
/// Turns CLR values, text and JSON into the value of a column's own type, or throws
/// <see cref="ErrorCode.InvalidValue"/>. Messages name the column and never the value, because they reach logs.
/// </summary>
internal static class ColumnValues
{
    public static object? FromClr(this Column column, object? value) => value switch
    {
        null => column.IsOptional ? null : throw column.Missing(),
        JsonElement json => column.FromJson(json),
        _ => column.Codec.Convert(value) ?? throw column.Misfit($"the {value.GetType().Name} given"),
    };

    public static object FromText(this Column column, string text) =>
        column.Codec.Parse(text) ?? throw column.Misfit("the text given");

    public static object? FromJson(this Column column, JsonElement json)
    {
        if (json.ValueKind is JsonValueKind.Null or JsonValueKind.Undefined)
        {
            return column.FromClr(null);
        }

        var value = column.Codec.TakesJson(json.ValueKind) && TextOf(json) is { } text ? column.Codec.Parse(text) : null;
        return value ?? throw column.Misfit($"the JSON {json.ValueKind.ToString().ToLowerInvariant()} given");
    }

    public static ClusterDbException Missing(this Column column) =>
        new(ErrorCode.InvalidValue, $"Column '{column.Name}' ({column.TypeName}) needs a value.");

    /// <summary>The codec for a value that belongs to no known column, and the value in that codec's type.</summary>
    public static (ValueCodec Codec, object Value) Infer(object value)
    {
        var codec = (value as Sequence)?.Codec ?? ValueCodec.For(value.GetType())
            ?? ValueCodec.All.FirstOrDefault(codec => codec.Convert(value) is not null);
        return codec?.Convert(value) is { } converted
            ? (codec, converted)
            : throw new ClusterDbException(ErrorCode.InvalidValue, $"No column can hold the {value.GetType().Name} given.");
    }

    private static ClusterDbException Misfit(this Column column, string given) =>
        new(ErrorCode.InvalidValue, $"Column '{column.Name}' ({column.TypeName}) takes {column.Codec.Expected}, not {given}.");

    private static string? TextOf(JsonElement json)
    {
        try
        {
            return json.ValueKind == JsonValueKind.String ? json.GetString() : json.GetRawText();
        }
        catch (InvalidOperationException)
        {
            // Bad UTF-8, or an escape that spells half of a surrogate pair.
            return null;
        }
    }
}
