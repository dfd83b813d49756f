using System.Numerics;
using System.Text.Json;

namespace ClusterDb.Storage.Tests;

public sealed class EvaluatorTests
{
    public static TheoryData<ColumnType> Types => [.. RandomValues.Types];

    /// <summary>Large batches take the typed paths, and a constant is looked up by its key.</summary>
    [Theory]
    [MemberData(nameof(Types))]
    public void A_set_is_tested_alike_in_large_batches_and_key_by_key(ColumnType type) => Seeded.Run(3, random =>
    {
        var table = SampleRows.Of(type);
        var values =
            Enumerable.Range(0, random.Next(3000, 4000)).Select(_ => random.OneIn(9) ? null : random.Value(type)).ToList();
        var batch = table.Batch(values.Select(value => new[] { value }));
        var keys = values.ConvertAll(value => ValueSets.KeyOf(Constant.Of(ValueCodec.For(type), value)).ToArray());
        var column = table.Columns[0].Column;
        for (var round = 0; round < 40; round++)
        {
            var set = KeySet.Union(Enumerable.Range(0, random.Pick(1, 1, 2, 12)).Select(_ => OneSet()));
            set = random.OneIn(3) ? set.Complement() : set;
            var passed = batch.Test(Condition.In(table.Columns[0], set));
            Assert.Equal(keys.Select(key => set.Contains(key)), keys.Select((_, row) => passed[row]));
            Assert.Equal(keys.Count(key => set.Contains(key)), passed.CountSet());
        }

        KeySet OneSet() => random.Next(5) switch
        {
            0 => KeySet.Intersection(Compared(Comparison.Greater), Compared(Comparison.LessOrEqual)),
            1 when type is ColumnType.String or ColumnType.Bytes => ValueSets.StartsWith(column, random.Value(type)),
            2 => Compared(random.Pick(Enum.GetValues<Comparison>())),
            3 => KeySet.Of(new KeyRange(random.Mutate(random.Pick(keys)), random.Mutate(random.Pick(keys)))),
            _ => ValueSets.Item(column, random.Pick(values)),
        };

        KeySet Compared(Comparison comparison) => ValueSets.Compare(column, comparison, random.Pick(values));
    });

    [Theory]
    [MemberData(nameof(Types))]
    public void Two_columns_compare_as_a_column_and_a_constant_do(ColumnType type) => Seeded.Run(2, random =>
    {
        var table = SampleRows.Of(type, type);
        object? Value() => random.OneIn(5) ? null : random.Value(type);
        List<object?[]> rows =
            [.. Enumerable.Range(0, 100).Select(_ => Value()).Select(a => new[] { a, random.OneIn(4) ? a : Value() })];
        foreach (var comparison in Enum.GetValues<Comparison>())
        {
            Assert.Equal(
                rows.Select(row => table.Evaluate(Condition.CompareWithValue(comparison, table.Columns[0], row[1]), [row])[0]),
                table.Evaluate(Condition.Compare(comparison, table.Columns[0], table.Columns[1]), rows));
        }
    });

    [Fact]
    public void A_part_that_can_fail_sees_only_the_rows_that_reach_it()
    {
        var table = SampleRows.Of(ColumnType.Int32, ColumnType.Int32);
        var (a, b) = (table.Columns[0], table.Columns[1]);
        var (isZero, quotient) = (Condition.CompareWithValue(Comparison.Equal, b, 0), Arithmetic.Divide.Call(a, b));
        var isLarge = Condition.CompareWithValue(Comparison.Greater, quotient, 2);
        object?[][] rows = [[6, 2], [1, 0], [null, 0], [1, null], [2, 2]];

        Assert.Equal([true, false, false, false, false], table.Evaluate(Condition.And(isZero.Not(), isLarge), rows));
        Assert.Equal([true, true, true, false, false], table.Evaluate(Condition.Or(isZero, isLarge), rows));
        Assert.Equal([3, -1, -1, null, 1], table.Evaluate(Conditional.Of(isZero, Constant.Of(-1), quotient), rows));
        Assert.Equal(ErrorCode.InvalidValue, Assert.Throws<ClusterDbException>(() => table.Evaluate(isLarge, rows)).Code);
    }

    [Theory]
    [MemberData(nameof(Types))]
    public void Counts_and_extremes_agree_with_linq(ColumnType type) => Seeded.Run(3, random =>
    {
        var order = Comparer<object>.Create(RandomValues.Compare);
        Check(random, type, () => random.Value(type), AggregateKind.Count, values => (long)values.Count);
        Check(random, type, () => random.Value(type), AggregateKind.Min, values => values.Min(order));
        Check(random, type, () => random.Value(type), AggregateKind.Max, values => values.Max(order));
        Check(random, type, () => random.Value(type), AggregateKind.First, values => values.FirstOrDefault());
    });

    [Fact]
    public void Sums_and_averages_agree_with_linq() => Seeded.Run(20, random =>
    {
        CheckSums(
            ColumnType.Int32, () => (int)random.Value(ColumnType.Int32), all => all.Sum(n => (long)n), all => all.Average());
        CheckSums(ColumnType.Int64, () => (long)random.Value(ColumnType.Int64) >> 20, all => all.Sum(), all => all.Average());
        CheckSums(
            ColumnType.UInt64, () => (ulong)random.Value(ColumnType.UInt64),
            all => all.Sum(n => (decimal)n), all => all.Average(n => (decimal)n));
        CheckSums(
            ColumnType.Decimal, () =>
                DecimalCodec.Join(random.NextInt64(-1L << 40, 1L << 40) >> random.Next(40), random.Next(12)),
            all => all.Sum(), all => all.Average());
        CheckSums(
            ColumnType.Float64, () => random.OneIn(2000) ? random.Pick(double.NaN, double.NegativeInfinity) : random.Next() / 8.0,
            all => all.Sum(), all => all.Average());

        void CheckSums<T>(ColumnType type, Func<T> value, Func<IEnumerable<T>, object> sum, Func<IEnumerable<T>, object> average)
            where T : INumber<T>
        {
            Check(random, type, () => value(), AggregateKind.Sum, values => values is [] ? null : sum(values.Cast<T>()));
            Check(random, type, () => value(), AggregateKind.Average, values => values is [] ? null : average(values.Cast<T>()));
        }
    });

    [Fact]
    public void Elements_and_their_members_agree_with_linq() => Seeded.Run(5, random =>
    {
        var table = new SampleRows(Column.Parse("lines:list<object{n:int32?,tags:list<string>}>?"), Column.Parse("limit:int32"));
        var (lines, limit) = (table.Columns[0], table.Columns[1]);
        var line = ElementRead.Of(lines, 0);
        var (count, tags) = (MemberRead.Of(line, 1), MemberRead.Of(line, 2));
        var isTagged = OverElements.Any(tags, 1, Condition.CompareWithValue(Comparison.Equal, ElementRead.Of(tags, 1), "a"));
        var total = OverElements.Of(lines, 0, Aggregate.Of(
            AggregateKind.Sum, count, Condition.And(isTagged, Condition.Compare(Comparison.Less, count, limit))));
        var orders = Enumerable.Range(0, 60).Select(_ => (Limit: random.Next(10), Lines: random.OneIn(5) ? null : Enumerable
            .Range(0, random.OneIn(30) ? Batch.MaxRows + 5 : random.Next(4))
            .Select(_ => new
            {
                n = random.OneIn(5) ? default(int?) : random.Next(10),
                tags = random.GetItems(
                ["a", "b"], random.Next(3))
            })
            .ToList())).ToList();

        Assert.Equal(
            orders.Select(order => order.Lines?.FindAll(each => each.tags.Contains("a") && each.n < order.Limit) is [_, ..] kept
                ? (object?)(long?)kept.Sum(each => each.n)
                : null),
            table.Evaluate(total, orders.Select(order =>
                new object?[] { order.Lines is null ? null : JsonSerializer.SerializeToElement(order.Lines), order.Limit })));
    });

    /// <summary>Feeds several batches to an accumulator, with or without groups, of which the last stays empty.</summary>
    private static void Check(
        Random random, ColumnType type, Func<object> value, AggregateKind kind, Func<List<object>, object?> expected)
    {
        var (table, groupCount) = (SampleRows.Of(type), random.Pick(1, 5));
        var rows = Enumerable.Range(0, 300).Select(_ => (Group: random.Next(groupCount), Value: random.OneIn(6) ? null : value()))
            .ToList();
        var accumulator = Accumulator.For(Aggregate.Of(kind, table.Columns[0]));
        accumulator.Reserve(groupCount + 1);
        foreach (var chunk in rows.Chunk(random.Pick(2, 100)))
        {
            accumulator.Add(
                groupCount == 1 ? [] : Array.ConvertAll(chunk, row => row.Group),
                table.Batch(chunk.Select(row => new[] { row.Value })).Evaluate(table.Columns[0]));
        }

        var results = accumulator.Results(0, groupCount + 1, new());
        for (var group = 0; group <= groupCount; group++)
        {
            Assert.Equal(expected(
                [.. rows.Where(row => row.Group == group).Select(row => row.Value).OfType<object>()]), results.Box(group));
        }
    }
}
