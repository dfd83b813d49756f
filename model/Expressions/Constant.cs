namespace ClusterDb.Model.Expressions;

/// <summary>One value for every row.</summary>
internal sealed class Constant : Expr
{
    private Constant(ValueCodec codec, byte[]? stored)
        : base(codec, KeyComparer.Instance.GetHashCode(stored.AsSpan())) => Stored = stored;

    /// <summary>The value as it follows a field's tag, or null.</summary>
    public byte[]? Stored { get; }

    /// <summary>The value, of the codec's <see cref="ValueCodec.ClrType"/>, or null.</summary>
    public object? Value
    {
        get
        {
            var reader = new ByteReader(Stored);
            return Stored is null ? null : Codec.ReadBoxedValue(ref reader);
        }
    }

    public override string Name => Stored is null ? "null" : "?";

    /// <summary>A null takes the type of whatever it is combined with.</summary>
    public static Constant Null(ValueCodec codec) => new(codec, null);

    /// <summary>A value of a scalar type that a column can hold, with that type.</summary>
    public static Constant Of(object value) => Of(ColumnValues.Infer(value).Codec, value);

    /// <summary>A value as a given type, or an error if it does not fit.</summary>
    public static Constant Of(ValueCodec codec, object? value)
    {
        if (value is null)
        {
            return Null(codec);
        }

        var stored = new ByteWriter(16);
        codec.WriteBoxedValue(
            stored, codec.Convert(value)
                ?? throw QueryLimits.Invalid($"The {value.GetType().Name} given is not {codec.Expected}."));
        return new(codec, stored.ToArray());
    }

    /// <summary>Throws <see cref="MalformedDataException"/> unless the bytes are a value of the type.</summary>
    public static Constant FromStored(ValueCodec codec, ReadOnlySpan<byte> stored)
    {
        var reader = new ByteReader(stored);
        codec.CheckValue(ref reader);
        reader.ExpectEnd();
        return new(codec, stored.ToArray());
    }

    public override Expr With(Expr[] children) => this;

    protected override bool HasDetailsOf(Expr other) => Stored.AsSpan().SequenceEqual(((Constant)other).Stored);
}
