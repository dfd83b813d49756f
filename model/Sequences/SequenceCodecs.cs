namespace ClusterDb.Model.Sequences;

/// <summary>What a sequence's codec can do without its element type being known.</summary>
internal interface ISequenceCodec
{
    Elements Elements { get; }

    /// <summary>The first of some raw elements, as a column of that type would hold it.</summary>
    object ReadElement(ReadOnlySpan<byte> elements);

    void WriteElement(ByteWriter target, object element);

    /// <summary>A sequence to put in a row, of raw elements.</summary>
    Sequence FromRaw(ReadOnlySpan<byte> elements);

    /// <summary>The raw elements of a sequence that is not stored.</summary>
    ReadOnlySpan<byte> ToRaw(Sequence sequence);
}

/// <summary>The types that a sequence can hold.</summary>
internal static class SequenceCodecs
{
    public const string Allowed = "A sequence holds integers, floats or timestamps.";

    private static readonly ValueCodec[] All =
    [
        new SequenceCodec<sbyte>(new Elements<sbyte>()),
        new SequenceCodec<short>(new Elements<short>()),
        new SequenceCodec<int>(new Elements<int>()),
        new SequenceCodec<long>(new Elements<long>()),
        new SequenceCodec<byte>(new Elements<byte>()),
        new SequenceCodec<ushort>(new Elements<ushort>()),
        new SequenceCodec<uint>(new Elements<uint>()),
        new SequenceCodec<ulong>(new Elements<ulong>()),
        new SequenceCodec<float>(new Elements<float>()),
        new SequenceCodec<double>(new Elements<double>()),
        new SequenceCodec<DateTime>(new Elements<long>()),
    ];

    private static readonly Dictionary<ColumnType, ValueCodec> ByType = All.ToDictionary(codec => codec.Type);

    public static ValueCodec? For(ColumnType element) => ByType.GetValueOrDefault(element);

    /// <summary>The codec of a <see cref="Sequence{T}"/> type, or null for any other type.</summary>
    public static ValueCodec? For(Type sequence) => Array.Find(All, codec => codec.ClrType == sequence);

    public static SequenceCodec<T> For<T>()
        where T : unmanaged => (SequenceCodec<T>?)For(typeof(Sequence<T>))
            ?? throw new ClusterDbException(ErrorCode.InvalidValue, $"No sequence can hold a {typeof(T).Name}. {Allowed}");
}
