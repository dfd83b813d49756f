namespace ClusterDb.Model.Vectors;

/// <summary>How a <see cref="ValueVector"/> holds its values.</summary>
internal enum VectorKind
{
    /// <summary>A long: bools, whole numbers up to int64, ticks of times and durations, and day numbers of dates.</summary>
    Whole,

    /// <summary>A double, for float32 too.</summary>
    Float,

    /// <summary>A decimal, for uint64 too.</summary>
    Decimal,

    /// <summary>The stored bytes without their length: UTF-8, bytes, UUIDs, datetimeoffsets and nested values.</summary>
    Bytes,
}

/// <summary>Moves the values of one type between a <see cref="ValueVector"/> and their encodings in rows and keys.</summary>
internal abstract class VectorForm(VectorKind kind)
{
    private static readonly VectorForm[] ByType =
    [
        new Wholes<bool>(0, 1, value => value ? 1 : 0, whole => whole != 0),
        new Wholes<sbyte>(sbyte.MinValue, sbyte.MaxValue, value => value, whole => (sbyte)whole),
        new Wholes<short>(short.MinValue, short.MaxValue, value => value, whole => (short)whole),
        new Wholes<int>(int.MinValue, int.MaxValue, value => value, whole => (int)whole),
        new Wholes<long>(long.MinValue, long.MaxValue, value => value, whole => whole),
        new Wholes<byte>(0, byte.MaxValue, value => value, whole => (byte)whole),
        new Wholes<ushort>(0, ushort.MaxValue, value => value, whole => (ushort)whole),
        new Wholes<uint>(0, uint.MaxValue, value => value, whole => (uint)whole),
        new Typed<ulong>(
            VectorKind.Decimal, (to, row, value) => to.Decimals[row] = value, (from, row) => (ulong)from.Decimals[row])
        {
            Max = ulong.MaxValue,
        },
        new Typed<float>(VectorKind.Float, (to, row, value) => to.Floats[row] = value, (from, row) => (float)from.Floats[row]),
        new Typed<double>(VectorKind.Float, (to, row, value) => to.Floats[row] = value, (from, row) => from.Floats[row]),
        new Typed<decimal>(VectorKind.Decimal, (to, row, value) => to.Decimals[row] = value, (from, row) => from.Decimals[row]),
        new Raw(),
        new Raw(),
        new Wholes<DateTime>(0, DateTime.MaxValue.Ticks, value => value.Ticks, whole => new(whole, DateTimeKind.Utc)),
        new Raw(keyBytes: 16, isSized: false),
        new Wholes<DateOnly>(
            0, DateOnly.MaxValue.DayNumber, value => value.DayNumber, whole => DateOnly.FromDayNumber((int)whole)),
        new Wholes<TimeOnly>(0, TimeOnly.MaxValue.Ticks, value => value.Ticks, whole => new(whole)),
        new Wholes<TimeSpan>(long.MinValue, long.MaxValue, value => value.Ticks, whole => new(whole)),
        new Raw(keyBytes: sizeof(long)),
        new Raw(),
    ];

    public VectorKind Kind => kind;

    /// <summary>The least value of a whole type.</summary>
    public Int128 Min { get; private init; }

    public Int128 Max { get; private init; }

    public static VectorForm Of(ColumnType type) => ByType[Math.Min((int)type, (int)ColumnType.Json)];

    /// <summary>
    /// Whether a value can be read back from its key. A decimal's scale, the sign of zero and an offset cannot.
    /// </summary>
    public static bool KeyIsLossless(ColumnType type) =>
        type is not (ColumnType.Decimal or ColumnType.Float32 or ColumnType.Float64 or ColumnType.DateTimeOffset);

    public bool Includes(VectorForm other) => Min <= other.Min && other.Max <= Max;

    public abstract void ReadValue(ValueVector to, int row, ref ByteReader value);

    public abstract void WriteValue(ValueVector from, int row, ByteWriter value);

    public abstract void ReadKey(ValueVector to, int row, ref ByteReader key);

    public abstract void WriteKey(ValueVector from, int row, ByteWriter key);

    private sealed class Wholes<T> : VectorForm
        where T : struct
    {
        private readonly ValueCodec<T> _codec = (ValueCodec<T>)ValueCodec.For(typeof(T))!;
        private readonly Func<T, long> _toWhole;
        private readonly Func<long, T> _fromWhole;

        public Wholes(long min, long max, Func<T, long> toWhole, Func<long, T> fromWhole)
            : base(VectorKind.Whole) => (Min, Max, _toWhole, _fromWhole) = (min, max, toWhole, fromWhole);

        public override void ReadValue(ValueVector to, int row, ref ByteReader value) =>
            to.Words[row] = _toWhole(_codec.ReadValue(ref value));

        public override void WriteValue(ValueVector from, int row, ByteWriter value) =>
            _codec.WriteValue(value, _fromWhole(from.Words[row]));

        public override void ReadKey(ValueVector to, int row, ref ByteReader key) =>
            to.Words[row] = _toWhole(_codec.ReadKey(ref key));

        public override void WriteKey(ValueVector from, int row, ByteWriter key) =>
            _codec.WriteKey(key, _fromWhole(from.Words[row]));
    }

    private sealed class Typed<T>(VectorKind kind, Action<ValueVector, int, T> set, Func<ValueVector, int, T> get)
        : VectorForm(kind)
        where T : struct
    {
        private readonly ValueCodec<T> _codec = (ValueCodec<T>)ValueCodec.For(typeof(T))!;

        public override void ReadValue(ValueVector to, int row, ref ByteReader value) =>
            set(to, row, _codec.ReadValue(ref value));

        public override void WriteValue(ValueVector from, int row, ByteWriter value) => _codec.WriteValue(value, get(from, row));

        public override void ReadKey(ValueVector to, int row, ref ByteReader key) => set(to, row, _codec.ReadKey(ref key));

        public override void WriteKey(ValueVector from, int row, ByteWriter key) => _codec.WriteKey(key, get(from, row));
    }

    /// <param name="keyBytes">How many of the first bytes are the key, or 0 if it is all of them, escaped.</param>
    /// <param name="isSized">Whether a row has the length in front.</param>
    private sealed class Raw(int keyBytes = 0, bool isSized = true) : VectorForm(VectorKind.Bytes)
    {
        public override void ReadValue(ValueVector to, int row, ref ByteReader value) =>
            to.SetBytes(row, isSized ? value.ReadSized() : value.ReadRaw(keyBytes));

        public override void WriteValue(ValueVector from, int row, ByteWriter value)
        {
            if (isSized)
            {
                value.WriteNumber(from.Bytes(row).Length);
            }

            value.WriteRaw(from.Bytes(row));
        }

        public override void ReadKey(ValueVector to, int row, ref ByteReader key)
        {
            if (to.Type == ColumnType.DateTimeOffset)
            {
                to.SetBoxed(row, to.Codec.ReadBoxedKey(ref key));
            }
            else
            {
                to.SetBytes(row, keyBytes > 0 ? key.ReadRaw(keyBytes) : EscapedBytes.Read(ref key));
            }
        }

        public override void WriteKey(ValueVector from, int row, ByteWriter key)
        {
            if (keyBytes > 0)
            {
                key.WriteRaw(from.Bytes(row)[..keyBytes]);
            }
            else
            {
                EscapedBytes.Write(key, from.Bytes(row));
            }
        }
    }
}
