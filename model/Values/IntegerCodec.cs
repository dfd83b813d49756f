using System.Buffers.Binary;
using System.Globalization;
using System.Numerics;
using System.Runtime.CompilerServices;

namespace ClusterDb.Model.Values;

internal interface IIntegerCodec
{
    ValueCodec WithNames(EnumNames names);
}

/// <summary>In keys, big-endian with the sign bit flipped. In rows, a varint, zigzagged if the type is signed.</summary>
internal sealed class IntegerCodec<T>(ColumnType type) : NumberCodec<T>(type, FieldShape.Varint), IIntegerCodec
    where T : struct, IBinaryInteger<T>, IMinMaxValue<T>
{
    public override string Expected => $"a whole number from {Format(T.MinValue)} to {Format(T.MaxValue)}";

    private static bool IsSigned => T.IsNegative(T.MinValue);

    public ValueCodec WithNames(EnumNames names) => new EnumCodec<T>(this, names);

    // WriteBigEndian, without the Try, is a default interface method and boxes the number.
    public override void WriteKey(ByteWriter key, T value) =>
        (value ^ T.MinValue).TryWriteBigEndian(key.Append(Unsafe.SizeOf<T>()), out _);

    // The general call is not inlined, and most keys have eight bytes.
    public override T ReadKey(ref ByteReader key) => T.MinValue ^ (Unsafe.SizeOf<T>() == sizeof(long)
        ? T.CreateTruncating(BinaryPrimitives.ReadInt64BigEndian(key.ReadRaw(sizeof(long))))
        : T.ReadBigEndian(key.ReadRaw(Unsafe.SizeOf<T>()), !IsSigned));

    public override T ReadValue(ref ByteReader row)
    {
        var stored = row.ReadVarint();
        var bits = IsSigned ? (stored >> 1) ^ (0 - (stored & 1)) : stored;
        var value = T.CreateTruncating(bits);
        return ulong.CreateTruncating(value) == bits ? value : throw Malformed();
    }

    public override object? Convert(object value) => value is T ? value : AsInteger(value) is { } whole ? Narrow(whole) : null;

    public override object? Parse(string text)
    {
        if (T.TryParse(text, NumberStyles.Integer, CultureInfo.InvariantCulture, out var value))
        {
            return value;
        }

        // Other languages write whole numbers as 30.0 or 1e3.
        return DecimalCodec.ParseExact(text) is { } number && decimal.IsInteger(number) ? Narrow((Int128)number) : null;
    }

    public override void WriteValue(ByteWriter row, T value)
    {
        var bits = long.CreateTruncating(value);
        row.WriteVarint((ulong)(IsSigned ? (bits << 1) ^ (bits >> 63) : bits));
    }

    private static T? Narrow(Int128 whole)
    {
        var value = T.CreateSaturating(whole);
        return Int128.CreateTruncating(value) == whole ? value : null;
    }
}
