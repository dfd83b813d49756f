using System.Text.Json;

namespace ClusterDb.Model.Values;

/// <summary>
/// All that depends on a column's type: its form in keys, rows, text and JSON. These members take boxed values of
/// <see cref="ClrType"/>; typed records cast to <see cref="ValueCodec{T}"/> and box nothing.
/// </summary>
internal abstract class ValueCodec(ColumnType type, FieldShape shape)
{
    private static readonly ValueCodec[] ByType =
    [
        new BoolCodec(),
        new IntegerCodec<sbyte>(ColumnType.Int8),
        new IntegerCodec<short>(ColumnType.Int16),
        new IntegerCodec<int>(ColumnType.Int32),
        new IntegerCodec<long>(ColumnType.Int64),
        new IntegerCodec<byte>(ColumnType.UInt8),
        new IntegerCodec<ushort>(ColumnType.UInt16),
        new IntegerCodec<uint>(ColumnType.UInt32),
        new IntegerCodec<ulong>(ColumnType.UInt64),
        new FloatCodec<float, uint>(ColumnType.Float32, FieldShape.Fixed4),
        new FloatCodec<double, ulong>(ColumnType.Float64, FieldShape.Fixed8),
        new DecimalCodec(),
        new StringCodec(),
        new BytesCodec(),
        new TimestampCodec(),
        new UuidCodec(),
        new DateCodec(),
        new TimeCodec(),
        new DurationCodec(),
        new DateTimeOffsetCodec(),
        new JsonCodec(),
    ];

    /// <summary>The types that are the same in every column: all but enums, sequences and those with members.</summary>
    public static IReadOnlyList<ValueCodec> All => ByType;

    public ColumnType Type { get; } = type;

    public string Name { get; } = type.ToString().ToLowerInvariant();

    public FieldShape Shape { get; } = shape;

    public abstract Type ClrType { get; }

    /// <summary>What fits, for error messages: "a whole number from 0 to 255".</summary>
    public abstract string Expected { get; }

    /// <summary>What a row holds that has no field for the column.</summary>
    public virtual object? Absent => null;

    public static ValueCodec For(ColumnType type) => ByType[(int)type];

    /// <summary>The codec whose <see cref="ClrType"/> is exactly this, or null.</summary>
    public static ValueCodec? For(Type clrType) => Array.Find(ByType, codec => codec.ClrType == clrType);

    /// <summary>The same value as a <see cref="ClrType"/>, or null if it is of another sort or does not fit.</summary>
    public abstract object? Convert(object value);

    /// <summary>The value that the text spells, whatever the culture, or null.</summary>
    public abstract object? Parse(string text);

    /// <summary>Text from which <see cref="Parse"/> gives the same value back.</summary>
    public abstract string Format(object value);

    public virtual void WriteJson(Utf8JsonWriter writer, object value) => writer.WriteStringValue(Format(value));

    /// <summary>With <paramref name="quotesInt64"/>, the numbers that JavaScript would round are written as strings.</summary>
    public virtual void WriteJson(Utf8JsonWriter writer, object value, bool quotesInt64)
    {
        if (quotesInt64 && Type is ColumnType.Int64 or ColumnType.UInt64 or ColumnType.Decimal)
        {
            writer.WriteStringValue(Format(value));
        }
        else
        {
            WriteJson(writer, value);
        }
    }

    /// <summary>
    /// Whether JSON of this kind can spell a value. A string always can: not every language has 64-bit numbers.
    /// </summary>
    public virtual bool TakesJson(JsonValueKind kind) => kind == JsonValueKind.String;

    /// <summary>The value that JSON other than null spells, or null.</summary>
    public virtual object? FromJson(JsonElement json)
    {
        try
        {
            return TakesJson(json.ValueKind)
                ? Parse(json.ValueKind == JsonValueKind.String ? json.GetString()! : json.GetRawText())
                : null;
        }
        catch (InvalidOperationException)
        {
            // Bad UTF-8, or an escape that spells half of a surrogate pair.
            return null;
        }
    }

    public abstract void WriteBoxedKey(ByteWriter key, object value);

    public abstract object ReadBoxedKey(ref ByteReader key);

    public abstract void WriteBoxedField(ByteWriter row, int columnId, object value);

    public abstract void WriteBoxedValue(ByteWriter row, object value);

    public abstract object ReadBoxedValue(ref ByteReader row);

    /// <summary>Passes one field's value, and appends it as a key column.</summary>
    public abstract void CopyValueToKey(ref ByteReader row, ByteWriter key);

    /// <summary>Passes one key column, and throws unless it is the one encoding of some value.</summary>
    public abstract void CheckKey(ref ByteReader key);

    /// <summary>Passes one field's value, and throws unless it can be decoded.</summary>
    public abstract void CheckValue(ref ByteReader row);

    /// <summary>The same, for a value that lies <paramref name="depth"/> levels deep in its column.</summary>
    public virtual void CheckValue(ref ByteReader row, int depth) => CheckValue(ref row);
}
