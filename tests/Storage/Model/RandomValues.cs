namespace ClusterDb.Storage.Tests;

/// <summary>Values of every column type, rich in edge cases and near neighbours.</summary>
internal static class RandomValues
{
    /// <summary>Those that have an order.</summary>
    public static ColumnType[] Types => [.. Enum.GetValues<ColumnType>().Where(type => type < ColumnType.Json)];

    public static TableDescription EveryType { get; } = TableDescription.New(
        "all",
        1,
        new TableSchema(
            [
                new("k1", ColumnType.String),
                .. Types.Select(type => new Column($"{type}", type, IsNullable: (int)type % 3 != 0)),
                new("k2", ColumnType.Decimal),
                new("k3", ColumnType.Float32),
            ],
            "k2", "k1", "k3"));

    public static Row Row(this Random random)
    {
        var row = new Row();
        foreach (var column in EveryType.Schema.Columns)
        {
            row[column.Name] = column.IsNullable && random.OneIn(3) ? null : random.Value(column.Type);
        }

        return row;
    }

    public static (byte[] Key, byte[] Value) Encode(this TableDescription table, Row row)
    {
        var (key, value) = (new ByteWriter(), new ByteWriter());
        table.Layout.Encode(row, key, value);
        return (key.ToArray(), value.ToArray());
    }

    public static object Value(this Random random, ColumnType type)
    {
        var bits = random.OneIn(2)
            ? BitConverter.ToInt64(random.Bytes(8)) >> random.Next(64)
            : (1L << random.Pick(0, 7, 8, 15, 31, 63)) + random.Next(-2, 2);
        return type switch
        {
            ColumnType.Bool => random.OneIn(2),
            ColumnType.Int8 => (sbyte)bits,
            ColumnType.Int16 => (short)bits,
            ColumnType.Int32 => (int)bits,
            ColumnType.Int64 => bits,
            ColumnType.UInt8 => (byte)bits,
            ColumnType.UInt16 => (ushort)bits,
            ColumnType.UInt32 => (uint)bits,
            ColumnType.UInt64 => (ulong)bits,
            ColumnType.Float32 => random.OneIn(2) ? BitConverter.Int32BitsToSingle((int)bits) : (float)Double(random),
            ColumnType.Float64 => random.OneIn(2) ? BitConverter.Int64BitsToDouble(bits) : Double(random),
            ColumnType.Decimal => Decimal(random),
            ColumnType.String => string.Concat(Some(random, "\0", "\u0001", "a", "b", "é", "\"", "\uFFFF", "😀")),
            ColumnType.Bytes => Some<byte>(random, 0, 1, 2, 254, 255),
            ColumnType.Timestamp => new DateTime(Math.Clamp(bits, 0, DateTime.MaxValue.Ticks), DateTimeKind.Utc),
            ColumnType.Date => DateOnly.FromDayNumber((int)Math.Clamp(bits, 0, DateOnly.MaxValue.DayNumber)),
            ColumnType.Time => new TimeOnly(Math.Clamp(bits, 0, TimeOnly.MaxValue.Ticks)),
            ColumnType.Duration => new TimeSpan(bits),
            ColumnType.DateTimeOffset => new DateTimeOffset(
                Math.Clamp(bits, TimeSpan.TicksPerDay, DateTime.MaxValue.Ticks - TimeSpan.TicksPerDay),
                TimeSpan.FromMinutes(random.Pick(0, 330, -840))),
            _ => (object)new Guid([.. Enumerable.Range(0, 16).Select(_ => random.Pick<byte>(0, 0, 0, 128, 255))]),
        };
    }

    /// <summary>The order that keys promise, worked out without the encoding.</summary>
    public static int Compare(object? x, object? y) => Math.Sign((x, y) switch
    {
        (null, _) or (_, null) => (x is not null).CompareTo(y is not null),
        (string a, string b) => a.EnumerateRunes().ToArray().AsSpan().SequenceCompareTo(b.EnumerateRunes().ToArray()),
        (byte[] a, byte[] b) => a.AsSpan().SequenceCompareTo(b),
        (Guid a, Guid b) => string.CompareOrdinal(a.ToString(), b.ToString()),
        _ => ((IComparable)x).CompareTo(y),
    });

    private static T[] Some<T>(Random random, params T[] alphabet) => random.GetItems(alphabet, random.Next(4));

    private static double Double(Random random) => random.Pick(1, -1) * random.Pick(
        0.0, double.NaN, double.PositiveInfinity, double.Epsilon, double.MaxValue, 1, 0.1, random.NextDouble() * 1e9);

    private static decimal Decimal(Random random)
    {
        int Word() => random.Pick(0, 0, -1, random.Next());
        return random.OneIn(2)
            ? new decimal(Word(), Word(), Word(), random.OneIn(2), (byte)random.Next(29))
            : new decimal(random.Pick(0, 1, 9, 10, 11, 100), 0, 0, random.OneIn(2), random.Pick<byte>(0, 1, 2, 27, 28));
    }
}
