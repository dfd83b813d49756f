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
        null => column.IsNullable || column.IsSequence ? null : throw column.Missing(),
        JsonElement json => column.FromJson(json),
        _ => column.Codec.Convert(value) ?? throw column.Misfit($"the {value.GetType().Name} given"),
    };

    public static object FromText(this Column column, string text) =>
        column.Codec.Parse(text) ?? throw column.Misfit("the text given");

    /// <summary>JSON that is <see cref="JsonValueKind.Undefined"/> stands for a member that was left out.</summary>
    public static object? FromJson(this Column column, JsonElement json) => json.ValueKind switch
    {
        JsonValueKind.Undefined => column.Default ?? column.FromClr(null),
        JsonValueKind.Null when column is not { Type: ColumnType.Json, IsNullable: false } => column.FromClr(null),
        _ => column.Codec.FromJson(json) ?? throw column.Misfit(Describe(json.ValueKind)),
    };

    public static string Describe(JsonValueKind kind) => $"the JSON {kind.ToString().ToLowerInvariant()} given";

    public static ClusterDbException Missing(this ColumnSlot slot) => slot.Named().Missing();

    public static ClusterDbException Misfit(this ColumnSlot slot, string given) => slot.Named().Misfit(slot.Codec, given);

    public static ClusterDbException Missing(this Column column) =>
        new(ErrorCode.InvalidValue, $"Column '{column.Name}' ({ShortType(column)}) needs a value.");

    /// <summary>A value of any type as text. Given its column, an enum is written by name.</summary>
    public static string Format(object value, Column? column = null)
    {
        var (codec, converted) = Infer(value, column);
        return codec.Format(converted);
    }

    /// <summary>The codec for a value that may belong to no known column, and the value in that codec's type.</summary>
    public static (ValueCodec Codec, object Value) Infer(object value, Column? column = null)
    {
        if (value is NestedValue nested)
        {
            return (nested.Codec, nested);
        }

        if (column is { Enum: not null } && column.Codec.Convert(value) is { } number)
        {
            return (column.Codec, number);
        }

        value = value is Enum or char or Uri ? (value as Uri)?.OriginalString ?? value.ToString()! : value;
        var codec = (value as Sequence)?.Codec ?? ValueCodec.For(value.GetType())
            ?? ValueCodec.All.FirstOrDefault(codec => codec.Convert(value) is not null);
        return codec?.Convert(value) is { } converted
            ? (codec, converted)
            : throw new ClusterDbException(ErrorCode.InvalidValue, $"No column can hold the {value.GetType().Name} given.");
    }

    private static Column Named(this ColumnSlot slot) => slot.Column with { Name = slot.Path };

    public static ClusterDbException Misfit(this Column column, string given) => column.Misfit(column.Codec, given);

    private static ClusterDbException Misfit(this Column column, ValueCodec codec, string given) =>
        new(ErrorCode.InvalidValue, $"Column '{column.Name}' ({ShortType(column)}) takes {codec.Expected}, not {given}.");

    /// <summary>The type for a message. The whole of a nested type or an enum can fill pages.</summary>
    public static string ShortType(this Column column) => column.HasMembers ? column.Type.ToString().ToLowerInvariant()
        : column.Enum is null ? column.TypeName
        : "enum";
}
