using System.Globalization;
using System.Numerics;
using System.Text.Json;

namespace ClusterDb.Model.Values;

/// <summary>What all numbers share: exact digits in text and JSON.</summary>
internal abstract class NumberCodec<T>(ColumnType type, FieldShape shape) : ValueCodec<T>(type, shape)
    where T : struct, INumber<T>
{
    public sealed override string Format(object value) => ((T)value).ToString(null, CultureInfo.InvariantCulture);

    public sealed override bool TakesJson(JsonValueKind kind) => kind is JsonValueKind.Number or JsonValueKind.String;

    public sealed override void WriteJson(Utf8JsonWriter writer, object value)
    {
        switch (value)
        {
            case float or double when !T.IsFinite((T)value):
                writer.WriteStringValue(Format(value));
                break;
            case float single:
                writer.WriteNumberValue(single);
                break;
            case double wide:
                writer.WriteNumberValue(wide);
                break;
            default:
                writer.WriteNumberValue(decimal.CreateChecked((T)value));
                break;
        }
    }

    /// <summary>A CLR integer of any width, the number of an enum, or null for anything else.</summary>
    protected static Int128? AsInteger(object value) => value switch
    {
        sbyte or short or int or long => System.Convert.ToInt64(value, CultureInfo.InvariantCulture),
        byte or ushort or uint or ulong => (Int128)System.Convert.ToUInt64(value, CultureInfo.InvariantCulture),
        Int128 whole => whole,
        Enum named => AsInteger(System.Convert.ChangeType(named, named.GetTypeCode(), CultureInfo.InvariantCulture)),
        _ => null,
    };
}
