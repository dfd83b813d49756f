namespace ClusterDb.Storage.Tests;

public sealed class KeyTests
{
    public static TheoryData<ColumnType> Types => [.. RandomValues.Types];

    [Theory]
    [MemberData(nameof(Types))]
    public void Keys_sort_as_their_values_do_whatever_column_follows(ColumnType type) => Seeded.Run(1500, random =>
    {
        var next = random.Pick(RandomValues.Types);
        ColumnSlot[] slots = [new(new Column("a", type, random.OneIn(2)), 0, 1), new(new Column("b", next), 1, 2)];
        object?[] Values() => [slots[0].Column.IsNullable && random.OneIn(5) ? null : random.Value(type), random.Value(next)];
        var (x, y) = (Values(), Values());
        var (first, second) = (RandomValues.Compare(x[0], y[0]), RandomValues.Compare(x[1], y[1]));

        Assert.Equal(first != 0 ? first : second, Math.Sign(KeyComparer.Instance.Compare(Encode(slots, x), Encode(slots, y))));
        Assert.Equal(first == 0, KeyRange.StartingWith(Encode(slots, x[0])).Contains(Encode(slots, y)));

        var reader = new ByteReader(Encode(slots, x));
        Assert.Equal(0, RandomValues.Compare(x[0], slots[0].ReadKey(ref reader)));
        Assert.Equal(0, RandomValues.Compare(x[1], slots[1].ReadKey(ref reader)));
        Assert.True(reader.AtEnd);
    });

    [Theory]
    [MemberData(nameof(Types))]
    public void No_value_has_a_second_key(ColumnType type) => Seeded.Run(400, random =>
    {
        var layout = TableDescription.New("t", 1, new TableSchema([new Column("k", type)], "k")).Layout;
        var key = random.Mutate(layout.EncodeKey(random.Value(type)));
        if (Record.Exception(() => layout.CheckKey(key)) is { } error)
        {
            Assert.IsType<MalformedDataException>(error);
        }
        else
        {
            Assert.Equal(key, layout.EncodeKey(layout.Decode(key, [], 1)["k"]));
        }
    });

    [Fact]
    public void Equal_numbers_are_one_key()
    {
        ColumnSlot[] exact = [new(new Column("k", ColumnType.Decimal), 0, 1)];
        ColumnSlot[] floating = [new(new Column("k", ColumnType.Float64), 0, 1)];
        Assert.Equal(Encode(exact, 1.0m), Encode(exact, 1.00m));
        Assert.Equal(Encode(exact, 0m), Encode(exact, -0.000m));
        Assert.Equal(Encode(floating, 0.0), Encode(floating, -0.0));
        Assert.Equal(Encode(floating, double.NaN), Encode(floating, BitConverter.Int64BitsToDouble(0x7FF0_0000_0000_0001)));
    }

    private static byte[] Encode(ColumnSlot[] slots, params ReadOnlySpan<object?> values)
    {
        var key = new ByteWriter();
        for (var i = 0; i < values.Length; i++)
        {
            slots[i].WriteKey(key, values[i]);
        }

        return key.ToArray();
    }
}
