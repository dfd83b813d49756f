using System.Text.RegularExpressions;

namespace ClusterDb.Api.Tests;

public sealed partial class SqlFuzzTests
{
    private static readonly TableDescription Table =
        TableDescription.New("t", id: 1, new(RandomSql.ColumnsOfT.Select(Column.Parse), "id"));

    private static readonly object?[] Values =
    [
        null, 1, -1L, ulong.MaxValue, decimal.MaxValue, double.NaN, 1e308, 0.5f, "", "a", "\uD800", 'c', true, DateTime.MaxValue,
        DateTimeOffset.MinValue, DateOnly.MinValue, TimeOnly.MaxValue, TimeSpan.MinValue, Guid.Empty, DayOfWeek.Friday,
        new byte[] { 1 }, new[] { 1, 2 }, new[] { "a", null }, new int[][] { [1] }, new object(), new Row(),
        new Dictionary<string, int> { ["a"] = 1 }, System.Text.Json.JsonElement.Parse("""{"a":[1e999]}"""),
        System.Text.Json.JsonElement.Parse("""[1,"\ud800",{}]"""),
    ];

    /// <summary>Each is a beginning, a part that is repeated, a middle, a part that is repeated as often, and an end.</summary>
    public static TheoryData<string> Shapes =>
    [
        "select ~(~1~)~", "select ~not ~true~~", "select ~- ~1~~", "select ~abs(~a~)~ from t",
        "select ~case when f then ~1~ end~ from t", "select * from ~(select * from ~t~)~", "select ~tags[~0~]~ from t",
        "select ~position(~s~ in s)~ from t", "select ~a in (~a~)~ from t", "select a~ + a~~~ from t", "select 1~ + 1~~~",
        "select s~ || s~~~ from t", "select 'a'~ || 'a'~~~", "select home~.city~~~ from t", "select a~::int~~~ from t",
        "select f~ is null~~~ from t", "select a~, a~~~ from t", "select distinct a~, a + #~~~ from t",
        "select a~, a as c#~ from t order by 1~, c#~", "select 1~, a as c#~ from t group by a having true~ and c# > #~",
        "select 1~, a as c#~ from t where false~ or a = #~", "select * from t where f~ and a <> #~~~",
        "select * from t where f~ or a = # and b = #~~~", "select a in (0~, #~) as x from t order by x~ and x~",
        "select a in (0~, #~) from t order by 1~, 1~", "select '~aaaaaaaa~' in (s~, s~) from t",
        "select '~aaaaaaaa~' in ('b'~, 'b'~)", "select (a in (0~, #~)) in (f~, 1 = 1~) from t",
        "select case a in (0~, #~)~ when false then 1~ end from t",
        "select 1 from (select 1~, a as c#~ from t) where true~ and c# = c#~", "select coalesce(b~, b~~~) from t",
        "select * from t~ join t t# on true~~~", "select 1~ /* */~~ -- \n~", "select ~ ~1~;~", "select ~a~~~", "select ~1~~~",
        "select '~''~~~", "select 1 /*~*~~~", "select interval '~1 day ~~~'", "select s like '~%a~~~' from t",
        "select has_words(w, '~w# ~~~') from t", "select cast('~[~~]~' as json)", "update t set a = 1~, b = #~~~",
        "insert into t (id~, a~) values (1~, 1~)", "insert into t (id, a) values (0, 0)~, (#, 1 + 1)~~~",
    ];

    [Fact]
    public async Task Any_text_is_run_or_cleanly_refused()
    {
        await using var node = await ClusterNode.StartTemporaryAsync();
        string[] lines =
        [
            .. Directory.GetFiles(SqlScriptTests.Folder).Order().SelectMany(File.ReadLines)
                .Where(line => line is [not (' ' or '-'), ..]),
        ];
        foreach (var line in lines.Where(line => line.Split(' ')[0] is "table" or "insert"))
        {
            await SqlScriptTests.RunAsync(node.Database, line);
        }

        string[][] statements = [.. lines.Where(line => line.Split(' ')[0] != "table").Select(TokensOf)];
        string[] words =
        [
            .. SqlWords.Keywords, .. SqlFunctions.Names, .. ValueCodec.All.Select(codec => codec.Name), "'", "\"", "/*", "\0",
            "\uD800", "'\uD800'", "1e999", "9223372036854775807", "-2147483648", "''", "[]", "nan", "'9999-12-31'",
            "interval '9999999 days'",
        ];
        var count = Seeds.Count(usual: 5000);
        var (faults, ran) = (new Dictionary<string, string>(), 0);
        for (var seed = Seeds.First; seed < Seeds.First + count; seed++)
        {
            var random = new Random(seed);
            var tokens = Mutate(random, statements, words);
            var (text, values) = (string.Join(' ', tokens), random.GetItems(Values, tokens.Count(token => token == "?")));
            using var tx = node.Database.BeginWrite();
            var error = await Record.ExceptionAsync(
                async () => (await tx.SqlRaw(text, values).ToListAsync()).ForEach(row => row.ToJson()));
            ran += error is null ? 1 : 0;
            if (!IsClean(error))
            {
                faults.TryAdd(error!.Message, $"CLUSTERDB_TEST_SEED={seed}: {text} with {string.Join(", ", values)}\n{error}");
            }
        }

        Assert.True(faults.Count == 0, string.Join("\n\n", faults.Values));
        Assert.True(ran > count / 20, $"Only {ran} ran.");
    }

    // Allocation stands in for time, which a test cannot rely on.
    [Theory]
    [MemberData(nameof(Shapes))]
    public void Work_grows_no_faster_than_the_text_and_fits_a_small_stack(string shape)
    {
        var (errors, costs) = (new List<Exception?>(), new List<double>());
        var thread = new Thread(() => Array.ForEach([20, 60, 120, 500, 5000], Measure), maxStackSize: 256 * 1024);
        thread.Start();
        thread.Join();
        Assert.All(errors, error => Assert.True(IsClean(error), error?.ToString()));

        // A text that uses a long value many times cannot be linear, so it has to be cut short.
        Assert.True(
            costs[^1] < 3 * costs[..^1].Max() || errors[^1]?.Message.Contains("128 MiB", StringComparison.Ordinal) == true,
            $"Bytes for each character: {string.Join(", ", costs)}");

        void Measure(int repeats)
        {
            var text = Expand(shape, repeats);
            var before = GC.GetAllocatedBytesForCurrentThread();
            errors.Add(Record.Exception(() => Bind(text)));
            costs.Add((GC.GetAllocatedBytesForCurrentThread() - before) / (double)text.Length);
        }
    }

    [Fact]
    [Trait("Category", "Slow")]
    public void The_longest_text_of_each_shape_is_bound_or_cleanly_refused() => Assert.All(Shapes, row =>
    {
        foreach (var repeats in (int[])[8000, QueryLimits.MaxTextLength / (Expand(row.Data, 100).Length / 70)])
        {
            var error = Record.Exception(() => Bind(Expand(row.Data, repeats)));
            Assert.True(IsClean(error), error?.ToString());
        }
    });

    [Fact]
    public void A_short_text_cannot_make_values_without_bound()
    {
        var large = Enumerable.Range(0, 6).Aggregate("'aaaaaaaaaa'", (inner, _) => $"replace({inner}, 'a', 'aaaaaaaaaa')");
        var error = Assert.Throws<ClusterDbException>(() => Bind(Expand($"insert into t (s) values ('')~, ({large})~~~", 1000)));
        Assert.Contains("128 MiB at most", error.Message);
        Assert.Contains("characters at most", Assert.Throws<ClusterDbException>(() => Bind(new(' ', 2 << 20))).Message);
    }

    private static bool IsClean(Exception? error) => error is null or ClusterDbException
    {
        Code: ErrorCode.InvalidQuery or ErrorCode.InvalidValue or ErrorCode.InvalidSchema or ErrorCode.ColumnNotFound
            or ErrorCode.TableNotFound or ErrorCode.DuplicateKey,
    };

    private static string Expand(string shape, int repeats) => string.Concat(shape.Split('~').SelectMany((part, at) =>
        Enumerable.Range(1, at % 2 == 0 ? 1 : repeats)
            .Select(number => part.Replace("#", $"{2 * number}", StringComparison.Ordinal))));

    private static object Bind(string text)
    {
        var sql = ParsedSql.Of(text, []);
        return sql.Syntax switch
        {
            SelectSyntax select => SelectBinder.Bind(sql.Source, select, sql.Begin(), _ => Table),
            InsertSyntax insert => new WriteBinder(sql.Source, sql.Begin(), Table).Bind(insert),
            var change => new WriteBinder(sql.Source, sql.Begin(), Table).Bind((ChangeSyntax)change),
        };
    }

    /// <summary>Most changes put a like token in another's place, so that the text still parses and meets other types.</summary>
    private static List<string> Mutate(Random random, string[][] statements, string[] words)
    {
        T Pick<T>(IReadOnlyList<T> items) => items[random.Next(items.Count)];
        List<string> tokens = [.. random.Next(30) == 0 ? random.GetItems(words, 8).Prepend("select") : Pick(statements)];
        for (var changes = random.Next(1, 3); changes > 0; changes--)
        {
            var (at, other) = (random.Next(tokens.Count), Pick(statements));
            var operands = tokens.Index().Where(each => IsOperand(each.Item)).DefaultIfEmpty((Index: at, Item: "null")).ToList();
            var (from, operand) = (random.Next(other.Length), Pick(operands).Index);
            (int Place, string[] Tokens) change = random.Next(10) switch
            {
                0 => (at, [Pick(words)]),
                1 => (at, tokens.Count > 1 ? [] : ["?"]),
                2 => (at, other[from..random.Next(from, other.Length)].Append(tokens[at]).ToArray()),
                3 or 4 => (operand, [Pick(["?", "?", "null", Pick(words)])]),
                5 => (operand, TokensOf($"{Pick(SqlFunctions.Names)}({string.Join(',', Operands(random.Next(1, 4)))})")),
                6 => (operand, ["(", .. Operands(1), Pick("+ - * / % || = < in like".Split(' ')), .. Operands(1), ")"]),
                7 => (operand, [.. Operands(1), "::", Pick(ValueCodec.All).Name]),
                _ => (operand, Operands(1)),
            };
            tokens = [.. tokens[..change.Place], .. change.Tokens, .. tokens[(change.Place + 1)..]];

            string[] Operands(int count) =>
                random.GetItems([Pick(operands).Item, Pick(operands).Item, "?", "null", Pick(words[^9..])], count);
        }

        return tokens;
    }

    private static bool IsOperand(string token) =>
        token[0] == '\''
        || (char.IsLetterOrDigit(token[0]) && !SqlWords.Keywords.Contains(token) && !SqlFunctions.Names.Contains(token));

    private static string[] TokensOf(string text) => [.. Token().Matches(text).Select(match => match.Value)];

    [GeneratedRegex(@"x?'[^']*'|""[^""]*""|\d+\.\d+|\w+|->>?|[<>=|:]+|--|/\*|\*/|\S")]
    private static partial Regex Token();
}
