using System.Text;
using System.Text.RegularExpressions;

namespace ClusterDb.Storage.Tests;

public sealed class TextFunctionTests
{
    private static readonly string[] Alphabet = ["a", "a", "b", "A", " ", "\u2003", "\0", "é", "ß", "ı", "Σ", "ς", "ⱥ", "😀", "𐐨"];

    [Fact]
    public void Functions_agree_with_dotnet() => Seeded.Run(10, random =>
    {
        var agree =
            new Agreement(random, (type, at) => type == ColumnType.String ? Text(random, at == 0 ? 9 : 3) : random.Next(-1, 6));
        agree.Check(TextFunctions.Utf16Length, (string s) => s.Length);
        agree.Check(TextFunctions.Length, (string s) => s.EnumerateRunes().Count());
        agree.Check(TextFunctions.ByteLength, (string s) => Encoding.UTF8.GetByteCount(s));
        agree.Check(TextFunctions.Substring, (string s, int start) => Cut(s, start, s.Length - start));
        agree.Check<string, int, int>(TextFunctions.Substring, Cut);
        agree.Check(TextFunctions.IndexOf, (string s, string part) => s.IndexOf(part, StringComparison.Ordinal));
        agree.Check(TextFunctions.LastIndexOf, (string s, string part) => s.LastIndexOf(part, StringComparison.Ordinal));
        agree.Check(TextFunctions.Position, (string s, string part) =>
            s.IndexOf(part, StringComparison.Ordinal) is >= 0 and var at ? s[..at].EnumerateRunes().Count() + 1 : 0);
        agree.Check(TextFunctions.Concat, (string a, string b, string c) => a + b + c);
        agree.Check(TextFunctions.Replace, (string s, string old, string other) => old == "" ? s : s.Replace(old, other));
        agree.Check(TextFunctions.Trim, (string s) => s.Trim());
        agree.Check(TextFunctions.TrimStart, (string s) => s.TrimStart());
        agree.Check(TextFunctions.TrimEnd, (string s) => s.TrimEnd());
        agree.Check(TextFunctions.TrimStart, (string s, string cut) =>
            string.Concat(s.EnumerateRunes().SkipWhile(cut.EnumerateRunes().Contains)));
        agree.Check(TextFunctions.TrimEnd, (string s, string cut) =>
            string.Concat(s.EnumerateRunes().Reverse().SkipWhile(cut.EnumerateRunes().Contains).Reverse()));
        agree.Check(TextFunctions.Upper, (string s) => s.ToUpperInvariant());
        agree.Check(TextFunctions.Lower, (string s) => s.ToLowerInvariant());
        agree.Check(TextFunctions.IsWhiteSpace, (string s) => string.IsNullOrWhiteSpace(s));
        agree.Check(TextConditions.StartsWith, (string s, string part) => s.StartsWith(part, StringComparison.Ordinal));
        agree.Check(TextConditions.EndsWith, (string s, string part) => s.EndsWith(part, StringComparison.Ordinal));
        agree.Check(TextConditions.Contains, (string s, string part) => s.Contains(part));

        static string Cut(string s, int start, int length) =>
            StrictText.IsValid(s.AsSpan(0, start)) && StrictText.IsValid(s.AsSpan(start, length))
                ? s.Substring(start, length)
                : throw new ArgumentException("It cuts a pair.");
    });

    [Fact]
    public void Long_parts_are_found_as_short_ones_are() => Seeded.Run(5, random =>
    {
        var agree = new Agreement(random, (_, at) =>
            string.Concat(Enumerable.Range(0, at == 0 ? 150 : random.Next(30, 45)).Select(_ => random.OneIn(30) ? 'b' : 'a')));
        agree.Check(TextFunctions.IndexOf, (string s, string part) => s.IndexOf(part, StringComparison.Ordinal));
        agree.Check(TextFunctions.LastIndexOf, (string s, string part) => s.LastIndexOf(part, StringComparison.Ordinal));
        agree.Check(TextFunctions.Replace, (string s, string old, string other) => s.Replace(old, other));
    });

    // The results are those of the sqlite3 program.
    [Theory]
    [InlineData(2, null, "é😀de")]
    [InlineData(0, null, "aé😀de")]
    [InlineData(-2, null, "de")]
    [InlineData(-9, null, "aé😀de")]
    [InlineData(9, null, "")]
    [InlineData(2, 2L, "é😀")]
    [InlineData(0, 2L, "a")]
    [InlineData(-7, 3L, "a")]
    [InlineData(4, -2L, "é😀")]
    [InlineData(-1, -9L, "aé😀d")]
    [InlineData(0, -1L, "")]
    [InlineData(7, -2L, "e")]
    public void Sql_substring_counts_code_points_from_either_end(long start, long? length, string expected) => Assert.Equal(
        Constant.Of(expected),
        TextFunctions.SqlSubstring.Call(
            [Constant.Of("aé😀de"), Constant.Of(start), .. length is { } n ? [Constant.Of(n)] : (Expr[])[]]));

    [Fact]
    public void Like_agrees_with_a_regular_expression() => Seeded.Run(40, random =>
    {
        var agree = new Agreement(random, (_, at) => string.Concat(at == 0
            ? random.GetItems(["a", "a", "a", "É", "é", "😀", "%", "x"], random.Next(6))
            : random.GetItems(["a", "é", "😀", "%", "%", "%", "_", "x%", "xx", "xa"], random.Next(6))));
        var ignoresCase = random.OneIn(2);
        agree.Check(
            (text, pattern) => TextConditions.Like(text, pattern, Constant.Of("x"), ignoresCase ? Collation.IgnoreCase : default),
            (string text, string pattern) => Regex.IsMatch(
                text.Replace("😀", "!"),
                $"^{Regex.Replace(pattern.Replace("😀", "!"), "x.|%|_", Translate)}$",
                ignoresCase ? RegexOptions.IgnoreCase | RegexOptions.CultureInvariant : default));

        static string Translate(Match part) => part.Value switch { "%" => ".*", "_" => ".", var escaped => escaped[1..] };
    });

    [Fact]
    public void A_constant_pattern_becomes_the_simplest_test()
    {
        var text = SampleRows.Of(ColumnType.String).Columns[0];
        Condition Like(string pattern) => TextConditions.Like(text, Constant.Of(pattern), Constant.Of("\\"));
        var startsWithAb = Condition.In(text, ValueSets.StartsWith(text.Column, "ab"));

        Assert.Equal(Condition.CompareWithValue(Comparison.Equal, text, "a%"), Like(@"a\%"));
        Assert.Equal(startsWithAb, Like("ab%%"));
        Assert.Contains(startsWithAb, Like("ab_c%d").Conjuncts);
        Assert.Equal(TextConditions.EndsWith(text, Constant.Of("ab")), Like("%ab"));
        Assert.Equal(TextConditions.Contains(text, Constant.Of("ab")), Like("%ab%"));
        Assert.Equal(ErrorCode.InvalidQuery, Assert.Throws<ClusterDbException>(() => Like(@"a\")).Code);
    }

    [Fact]
    public void Work_that_grows_faster_than_the_row_ends_at_the_limit()
    {
        var table = SampleRows.Of(ColumnType.String);
        var (text, run) = (table.Columns[0], new string('a', 100_000));
        object?[] row = [new string('a', 4_000_000) + "c"];
        Expr[] costly =
        [
            TextConditions.Contains(text, Constant.Of(run + "b" + run)),
            TextFunctions.LastIndexOf.Call(text, Constant.Of(run + "b")),
            TextConditions.Like(text, Constant.Of($"%a_{run}b%")),
            TextFunctions.Replace.Call(text, Constant.Of("a"), Constant.Of(run)),
            TextFunctions.Trim.Call(text, Constant.Of(new string('b', 100_000) + "a")),
        ];

        Assert.All(costly, expr => Assert.Equal(
            Workspace.RowTooCostly().Message,
            Assert.Throws<ClusterDbException>(() => table.Batch([row]).ForOneRow(batch => batch.Evaluate(expr))).Message));
        var manyWildcards = TextConditions.Like(text, Constant.Of(string.Concat(Enumerable.Repeat("%a", 200)) + "%b%"));
        Assert.Equal([false], table.Evaluate(manyWildcards, [row]));
    }

    [Fact]
    public void No_function_allocates_for_each_row()
    {
        var table = SampleRows.Of(ColumnType.String);
        var (text, part) = (table.Columns[0], Constant.Of("é"));
        var batch = table.Batch(Enumerable.Repeat<object?[]>([" aé b"], Batch.MaxRows));
        Expr[] exprs =
        [
            TextFunctions.Trim.Call(text), TextFunctions.IndexOf.Call(text, part),
            TextFunctions.Substring.Call(text, Constant.Of(1)),
            TextConditions.Like(text, Constant.Of("%a_ %")), TextConditions.Contains(text, part), TextFunctions.Length.Call(text),
        ];
        batch.Evaluate(exprs);

        // A few vectors of eight bytes a row, where one object a row would take at least 24 more.
        Assert.All(exprs, expr => Assert.InRange(
            Seeded.AllocatedBy(() => batch.Evaluate(expr)), 0, 8 * Batch.MaxRows * (expr.Size + 1)));
    }

    private static string Text(Random random, int limit) => string.Concat(random.GetItems(Alphabet, random.Next(limit)));
}
