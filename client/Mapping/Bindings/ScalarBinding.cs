using System.Text.Json;

namespace ClusterDb.Client.Mapping.Bindings;

/// <summary>
/// A scalar, whose column may be wider or narrower than it. A value that the other side cannot hold is an error.
/// </summary>
internal sealed class ScalarBinding(Shape shape, ColumnSlot slot, string subject) : Binding(shape, slot, subject)
{
    private readonly ValueCodec _own = shape.Scalar!.Codec;

    public bool IsSameType => _own.ClrType == Slot.Codec.ClrType;

    /// <summary>Whether a type can be stored in a column, at least for some values.</summary>
    public static bool CanBind(ValueCodec own, ValueCodec stored) => own.ClrType == stored.ClrType
        || (own is not ISequenceCodec && stored is not ISequenceCodec && FamilyOf(own.Type) == FamilyOf(stored.Type));

    public override void Write(ByteWriter fields, object value, int depth)
    {
        if (Slot.Codec is JsonCodec json)
        {
            json.WriteValue(fields, (JsonElement)ToStored(value), depth);
        }
        else
        {
            Slot.Codec.WriteBoxedValue(fields, ToStored(value));
        }
    }

    public override object Read(ref ByteReader fields) => FromStored(Slot.Codec.ReadBoxedValue(ref fields));

    /// <summary>A member's value as the type of the column's codec.</summary>
    public object ToStored(object value)
    {
        var scalar = Shape.ToScalar(value) ?? throw Slot.Missing();
        if (scalar is string text && !StrictText.IsValid(text))
        {
            throw new ClusterDbException(ErrorCode.InvalidValue, $"{Subject} cannot be stored. {StrictText.HalfPair}");
        }

        return (IsSameType ? scalar : Exactly(scalar, _own, Slot.Codec)) ?? throw Slot.Misfit($"the value of {Subject}");
    }

    public object FromStored(object stored) =>
        (IsSameType ? stored : Exactly(stored, Slot.Codec, _own)) is { } scalar && Shape.FromScalar(scalar) is { } value
            ? value
            : throw DoesNotFitMember();

    private static ColumnType FamilyOf(ColumnType type) => type switch
    {
        >= ColumnType.Int8 and <= ColumnType.UInt64 => ColumnType.Int64,
        ColumnType.Float32 => ColumnType.Float64,
        ColumnType.DateTimeOffset => ColumnType.Timestamp,
        _ => type,
    };

    // A codec refuses a whole number that is out of range, but rounds a float.
    private static object? Exactly(object value, ValueCodec from, ValueCodec to) =>
        to.Convert(value) is { } converted && (value is not double || value.Equals(from.Convert(converted))) ? converted : null;
}
