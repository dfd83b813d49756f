namespace ClusterDb;

/// <summary>
/// The key of a row, or its first columns. Write a value for one column and a tuple for several: <c>42</c>,
/// <c>("ann", 7)</c>. A number may be of any type, as long as the column can hold it.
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

    private static object? Plain(object? value) =>
        value is Enum named ? Convert.ChangeType(named, named.GetTypeCode(), provider: null) : value;
}
