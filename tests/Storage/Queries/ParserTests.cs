namespace ClusterDb.Storage.Tests;

public sealed class ParserTests
{
    private static readonly TableSchema Schema = new(
        "id:int64,age:int32?,name:string,ok:bool,at:timestamp,score:float32,not a word:int8".Split(',').Select(Column.Parse),
        "id");

    [Theory]
    [InlineData("", 1, "Expected a column's name, but found the end.")]
    [InlineData("age >= and", 8, "Expected a number for column 'age' (int32?), but found 'and'.")]
    [InlineData("age = '3'", 7, "but found quoted text.")]
    [InlineData("age = 1 && ok", 9, "Expected 'and', 'or' or the end, but found '&&'.")]
    [InlineData("(age = 1 or ok", 15, "or ')', but found the end.")]
    [InlineData("age between 1 or 2", 15, "Expected 'and'")]
    [InlineData("age in (1 2)", 11, "Expected ',' or ')', but found a number.")]
    [InlineData("age = 1.2.3", 7, "not a number")]
    [InlineData("age like 'a%'", 5, "'starts with', but found 'like'.")]
    [InlineData("age starts with 1", 5, "only string and bytes")]
    [InlineData("name = Ann", 8, "Expected a value in quotes")]
    [InlineData("name = 'it''s", 8, "never closed")]
    [InlineData("name is empty", 9, "Expected 'null'")]
    [InlineData("ok and at < 'noon'", 13, "takes a time such as")]
    [InlineData("ok and Age = 1", 8, "There is no column 'Age'. The columns are id, age")]
    [InlineData("ok \u001b", 4, "found U+001B.")]
    public void An_error_points_at_its_place(string text, int place, string says)
    {
        var error = Assert.Throws<ClusterDbException>(() => FilterParser.Parse(text, Schema));
        Assert.StartsWith($"At character {place} of the condition: ", error.Message);
        Assert.Contains(says, error.Message);
    }

    [Theory]
    [InlineData("not ok or age = 1 and id = 2", "(not ok) or (age = 1 and id = 2)")]
    [InlineData("age>=20 AND age<=40", "age between 20 and 40")]
    [InlineData("not (age = 1 or name < 'b')", "age != 1 and not name < \"b\"")]
    [InlineData("\"not a word\" = +1e1", "\"not a word\" in (10.0)")]
    public void Spellings_of_one_condition_give_one_filter(string one, string other) =>
        Assert.Equal(
            FilterEncoding.Encode(FilterParser.Parse(one, Schema)), FilterEncoding.Encode(FilterParser.Parse(other, Schema)));

    [Fact]
    public void An_order_lists_columns_and_directions()
    {
        Assert.Equal(
            [new(1, true), new(2, false), new(6, false)], OrderParser.Parse("age DESC, name asc,\"not a word\"", Schema));
        Assert.StartsWith("At character 5 of the order",
            Assert.Throws<ClusterDbException>(() => OrderParser.Parse("age down", Schema)).Message);
    }

    [Fact]
    public void Depth_and_size_are_bounded()
    {
        string[] tooMuch =
        [
            new string('(', 100_000),
            string.Concat(Enumerable.Repeat("not ", 100_000)),
            $"id in ({string.Join(',', Enumerable.Range(0, 10_001))})",
            string.Join(" or ", Enumerable.Range(0, 600).Select(i => $"id = {i} and age = {i}")),
            $"name = '{new string('x', 600_000)}'",
            $"name = '{new string('x', 1 << 20)}'",
        ];
        Assert.All(tooMuch, text => Assert.Contains(
            "at most", Assert.Throws<ClusterDbException>(() => QueryLimits.Check(FilterParser.Parse(text, Schema))).Message));
    }

    [Fact]
    public void Any_text_is_read_or_refused() => Seeded.Run(3000, random =>
    {
        const string Valid = "not ( score <= -1.5e3 or name starts with 'a' ) and age not in ( 1 , null ) and at is null or ok";
        List<string> words = [.. Valid.Split(' ')];
        for (var changes = random.Next(1, 4); changes > 0; changes--)
        {
            words[random.Next(words.Count)] =
                random.Pick([.. words, "", "'", "\"", ".", "1e", "1e-999", "nan", "\uD800", "'\uD800'", "between"]);
        }

        var error = Record.Exception(
            () => FilterEncoding.Decode(FilterEncoding.Encode(FilterParser.Parse(string.Join(' ', words), Schema))));
        Assert.True(
            error is null or ClusterDbException { Code: ErrorCode.InvalidQuery or ErrorCode.ColumnNotFound }, error?.ToString());
    });
}
