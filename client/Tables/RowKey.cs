using System.Runtime.CompilerServices;

namespace ClusterDb;

/// <summary>
/// The key of a row, or its first columns. Write a value for one column and a tuple for several: <c>42</c>,
/// <c>("ann", 7)</c>. A number may be of any type, as long as the column can hold it. Where a typed id is not taken
/// as it is, as in the bounds of a scan, write <c>new(id)</c>.
/// </summary>
public readonly struct RowKey
{
    // Marks a key that is one whole number, which is then held without boxing.
    private static readonly object WholeNumber = new();

    private readonly object? _values;
    private readonly long _number;

    /// <summary>Makes a key from the values of its columns, most significant first.</summary>
    public RowKey(params object?[] values) => _values = values ?? [null];

    private RowKey(long number, object? values) => (_number, _values) = (number, values);

    /// <summary>A key of one column.</summary>
    public static implicit operator RowKey(bool value) => new(number: 0, value);

    /// <summary>A key of one column.</summary>
    public static implicit operator RowKey(sbyte value) => new(number: value, WholeNumber);

    /// <summary>A key of one column.</summary>
    public static implicit operator RowKey(byte value) => new(number: value, WholeNumber);

    /// <summary>A key of one column.</summary>
    public static implicit operator RowKey(short value) => new(number: value, WholeNumber);

    /// <summary>A key of one column.</summary>
    public static implicit operator RowKey(ushort value) => new(number: value, WholeNumber);

    /// <summary>A key of one column.</summary>
    public static implicit operator RowKey(int value) => new(number: value, WholeNumber);

    /// <summary>A key of one column.</summary>
    public static implicit operator RowKey(uint value) => new(number: value, WholeNumber);

    /// <summary>A key of one column.</summary>
    public static implicit operator RowKey(long value) => new(number: value, WholeNumber);

    /// <summary>A key of one column.</summary>
    public static implicit operator RowKey(ulong value) => new(number: 0, value);

    /// <summary>A key of one column.</summary>
    public static implicit operator RowKey(double value) => new(number: 0, value);

    /// <summary>A key of one column.</summary>
    public static implicit operator RowKey(decimal value) => new(number: 0, value);

    /// <summary>A key of one column.</summary>
    public static implicit operator RowKey(string value) => new(number: 0, value ?? (object)new object?[1]);

    /// <summary>A key of one column.</summary>
    public static implicit operator RowKey(byte[] value) => new(number: 0, value ?? (object)new object?[1]);

    /// <summary>A key of one column.</summary>
    public static implicit operator RowKey(DateTime value) => new(number: 0, value);

    /// <summary>A key of one column.</summary>
    public static implicit operator RowKey(DateTimeOffset value) => new(number: 0, value);

    /// <summary>A key of one column.</summary>
    public static implicit operator RowKey(DateOnly value) => new(number: 0, value);

    /// <summary>A key of one column.</summary>
    public static implicit operator RowKey(TimeOnly value) => new(number: 0, value);

    /// <summary>A key of one column.</summary>
    public static implicit operator RowKey(TimeSpan value) => new(number: 0, value);

    /// <summary>A key of one column.</summary>
    public static implicit operator RowKey(char value) => new(number: 0, value);

    /// <summary>A key of one column.</summary>
    public static implicit operator RowKey(Uri value) => new(number: 0, value ?? (object)new object?[1]);

    /// <summary>A key of one column.</summary>
    public static implicit operator RowKey(Guid value) => new(number: 0, value);

    /// <summary>A key of one column.</summary>
    public static implicit operator RowKey(Enum value) => new(number: 0, value ?? (object)new object?[1]);

    /// <summary>A key of two columns.</summary>
    public static implicit operator RowKey((object, object) values) =>
        new(values.Item1, values.Item2);

    /// <summary>A key of three columns.</summary>
    public static implicit operator RowKey((object, object, object) values) =>
        new(values.Item1, values.Item2, values.Item3);

    /// <summary>A key of four columns.</summary>
    public static implicit operator RowKey((object, object, object, object) values) =>
        new(values.Item1, values.Item2, values.Item3, values.Item4);

    /// <summary>A key of any type: one value, a tuple of several, or something that is a key already.</summary>
    internal static RowKey Of<TKey>(TKey key) => key switch
    {
        RowKey same => same,
        ITuple tuple => new([.. Enumerable.Range(0, tuple.Length).Select(at => tuple[at])]),
        _ => new([key]),
    };

    /// <summary>Encodes a whole key, or with <paramref name="isPrefix"/> any number of its first columns.</summary>
    internal byte[] Encode(RowLayout layout, DataLimits limits, bool isPrefix = false)
    {
        byte[] key;
        if (_values == WholeNumber && layout.Key is [{ Codec: ValueCodec<long> codec }])
        {
            var writer = EncodingBuffers.Key();
            codec.WriteKey(writer, _number);
            key = writer.ToArray();
        }
        else
        {
            object?[] values = _values switch
            {
                null => [],
                object?[] many => [.. many.Select(Plain)],
                _ => [_values == WholeNumber ? _number : Plain(_values)],
            };
            key = isPrefix ? layout.EncodeKeyPrefix(values) : layout.EncodeKey(values);
        }

        limits.CheckKey(key.Length);
        return key;
    }

    /// <summary>Unwraps an enum, a typed id or a type with a converter. The column's codec judges what is left.</summary>
    internal static object? Plain(object? value)
    {
        if (value is null or string or long or int or Guid
            || (value.GetType().IsOfFramework() && value is not Enum && !ShapeBuilder.HasConverter(value.GetType())))
        {
            return value;
        }

        return ShapeBuilder.OfKey(value.GetType()) is { Scalar: not null } shape ? shape.ToScalar(value) : value;
    }
}
