namespace ClusterDb.Storage.Tests;

public sealed class KeySetTests
{
    private static readonly byte[][] Keys = [[], [0], [0, 0], [1], [1, 255], [2], [3], [255], [255, 255]];

    [Fact]
    public void Sets_agree_with_testing_each_range() => Seeded.Run(500, random =>
    {
        KeyRange[] Ranges() =>
            [.. Enumerable.Range(0, random.Next(4)).Select(_ => new KeyRange(random.Pick(Keys), random.Pick(Keys)))];
        var (a, b) = (Ranges(), Ranges());
        foreach (var key in Keys)
        {
            var (inA, inB) = (a.Any(range => range.Contains(key)), b.Any(range => range.Contains(key)));
            Assert.Equal(!inA, KeySet.Of(a).Complement().Contains(key));
            Assert.Equal(inA || inB, KeySet.Union(KeySet.Of(a), KeySet.Of(b)).Contains(key));
            Assert.Equal(inA && inB, KeySet.Intersection(KeySet.Of(a), KeySet.Of(b)).Contains(key));
        }
    });

    [Fact]
    public void Long_lists_on_several_columns_give_bounded_ranges_that_still_hold_every_match()
    {
        var table = TableDescription.New("t", 1, new("a:int32,b:int32,c:string".Split(',').Select(Column.Parse), "a", "b", "c"));
        var evens = string.Join(',', Enumerable.Range(0, 5000).Select(i => 2 * i));
        var tail = new string('x', 100_000);
        var filter = ExpressionText.Condition($"a in ({evens}) and b in ({evens}) and c = '{tail}'", table);

        var keys = new KeyBoundsFinder(KeyTerm.Of(table.Layout.Key, source: 0)).Of(filter);

        Assert.InRange(keys.Bytes, 1, KeyBoundsFinder.MaxBytes);
        Assert.True(keys.Contains(table.Layout.EncodeKey(9998, 0, tail)));
        Assert.False(keys.Contains(table.Layout.EncodeKey(9997, 0, tail)));
    }
}
