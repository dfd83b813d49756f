namespace ClusterDb.Storage.Tests;

public sealed class ParserTests
{
    private static readonly TableDescription Table =
        TableOf("id:int64", "age:int32?", "name:string", "ok:bool", "at:timestamp", "score:float32", "not a word:int8");

    [Theory]
    [InlineData("", 1, "Expected a column's name or a value, but found the end.")]
    [InlineData("age >= and", 8, "Expected a number for column 'age' (int32?), but found 'and'.")]
    [InlineData("age = '3'", 7, "but found quoted text.")]
    [InlineData("age = \"3\"", 7, "but found quoted text.")]
    [InlineData("age = 1 && ok", 9, "Expected 'and', 'or' or the end, but found '&&'.")]
    [InlineData("(age = 1 or ok", 15, "or ')', but found the end.")]
    [InlineData("age between 1 or 2", 15, "Expected 'and'")]
    [InlineData("age in (1 2)", 11, "Expected ',' or ')', but found a number.")]
    [InlineData("age = 1.2.3", 7, "not a number")]
    [InlineData("age = 12abc", 7, "not a number")]
    [InlineData("age like 'a%'", 5, "only a string can be like a pattern.")]
    [InlineData("age starts with 1", 5, "only string and bytes")]
    [InlineData("name starts with null", 6, "cannot be null")]
    [InlineData("name = Ann", 8, "Expected a value in quotes")]
    [InlineData("name = 12", 8, "Expected a value in quotes for column 'name' (string), but found a number.")]
    [InlineData("name = 'it''s", 8, "never closed")]
    [InlineData("name is empty", 9, "Expected 'null'")]
    [InlineData("ok = 1", 6, "Expected true or false")]
    [InlineData("ok and at < 'noon'", 13, "takes a time such as")]
    [InlineData("ok and Age = 1", 8, "There is no column 'Age'. The columns are id, age")]
    [InlineData("ok \u001b", 4, "found U+001B.")]
    [InlineData("ok and age", 8, "where true or false is needed")]
    [InlineData("age = ?", 7, "Only a statement can have parameters.")]
    [InlineData("count(*) > 1", 1, "can be used only in")]
    public void An_error_points_at_its_place(string text, int place, string says)
    {
        var error = Assert.Throws<ClusterDbException>(() => Parse(text));
        Assert.StartsWith($"At character {place} of the condition: ", error.Message);
        Assert.Contains(says, error.Message);
    }

    [Theory]
    [InlineData("not ok or age = 1 and id = 2", "(not ok) or (age = 1 and id = 2)")]
    [InlineData("age>=20 AND age<=40", "age between 20 and 40")]
    [InlineData("not (age = 1 or name < 'b')", "age != 1 and not name < \"b\"")]
    [InlineData("\"not a word\" = +1e1", "\"not a word\" in (10.0)")]
    [InlineData("age != 3", "age not in (3) and (age != 3 or age is null)")]
    [InlineData("age in (1, null)", "age = null or age == 1")]
    [InlineData("age < null or id in () or score = nan", "false")]
    [InlineData("age < 3.5", "age <= 3")]
    [InlineData("score in (nan, - infinity)", "score is nan or score = -INFINITY")]
    [InlineData("name = \"name\"", "name = 'name'")]
    [InlineData("name like 'A%'", "name starts with \"A\"")]
    [InlineData("20 <= age -- a comment", "age >= /* another */ 10 + 10")]
    [InlineData("name collate ignore_case = 'ann'", "upper(name) = 'ANN'")]
    public void Spellings_of_one_condition_give_one_filter(string one, string other) => Assert.Equal(Parse(one), Parse(other));

    [Fact]
    public void Any_word_may_name_a_column_or_an_enums_value()
    {
        foreach (var word in SqlWords.Keywords.Concat(SqlWords.Reserved).Concat(SqlFunctions.Names).Concat(
            ["x", "nan", "infinity", "symmetric"]))
        {
            var table = TableOf("id:int64", $"{word}:int32", $"state:enum{{Other=0,{word}=1}}");
            var (column, state) = (new ColumnRead(0, table.Layout.Slots[1]), new ColumnRead(0, table.Layout.Slots[2]));
            Assert.Equal(
                [new(column, true), new(column), new(column)], ExpressionText.Order($"{word} desc, {word}, {word}", table));
            if (word is not ("not" or "null"))
            {
                Assert.Equal(
                    Condition.And(Condition.CompareWithValue(Comparison.Equal, column, 3), Condition.CompareWithValue(
                        Comparison.Equal, state, 1)),
                    ExpressionText.Condition(
                        $"{word} = 3 and {word} in (3, 4) and {word} not in (5) and ({word} between 1 and 5) "
                        + $"and {word} is not null "
                            + $"and state = {word} and state in ({word}, {word}) and state between {word} and {word}",
                        table));
            }
        }
    }

    [Fact]
    public void An_order_lists_columns_and_directions()
    {
        ColumnRead At(int position) => new(0, Table.Layout.Slots[position]);
        Assert.Equal(
            [new(At(1), true), new(At(2)), new(At(6))], ExpressionText.Order("age DESC, name asc,\"not a word\"", Table));
        Assert.Equal(
            [new(Condition.IsNull(At(1))), new(At(1)), new(TextFunctions.Lower.Call(At(2)))],
            ExpressionText.Order("age nulls last, lower(name)", Table));
        Assert.All(["age down", "id, 1"], text => Assert.StartsWith(
            "At character 5 of the order", Assert.Throws<ClusterDbException>(() => ExpressionText.Order(text, Table)).Message));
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
        Assert.All(tooMuch, text => Assert.Contains("at most", Assert.Throws<ClusterDbException>(() => Parse(text)).Message));
        Assert.Equal(Parse("ok"), Parse($"{new string('(', 32)}ok{new string(')', 32)}"));
        Assert.Equal(Parse($"id in ({string.Join(',', Enumerable.Range(0, 10_000))})"), Parse(
            string.Join(" or ", Enumerable.Range(0, 10_000).Select(i => $"id = {i}"))));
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

        var error = Record.Exception(() => Parse(string.Join(' ', words)));
        Assert.True(
            error is null or ClusterDbException { Code: ErrorCode.InvalidQuery or ErrorCode.ColumnNotFound }, error?.ToString());
    });

    private static TableDescription TableOf(params string[] columns) =>
        new("t", new(1, 1), new(columns.Select(Column.Parse), "id"), [.. Enumerable.Range(1, columns.Length)]);

    private static Condition Parse(string text) =>
        (new SelectQuery(Table) { Where = ExpressionText.Condition(text, Table) }).Checked().Where;
}
