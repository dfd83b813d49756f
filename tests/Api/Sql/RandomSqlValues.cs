using System.Globalization;

namespace ClusterDb.Api.Tests;

/// <summary>
/// Writes random expressions over the tables t and u. One seed gives the same ones in both dialects, as long as each choice
/// between the two draws the same random numbers. Values are small, and fractions are quarters, so that no result is rounded.
/// </summary>
internal sealed class RandomSqlValues(Random random, bool forSqlite)
{
    private static readonly string[] Syllables = ["", "a", "A", "ab", "b", "B", "'", "😀"];
    private static readonly string[] Words = ["tea", "Tea", "team", "jam", "oil", "rye"];

    /// <summary>The values of the holes in ClusterDb's text.</summary>
    public List<object?> Parameters { get; } = [];

    /// <summary>The aliases in scope. One that starts with 't' or 'u' stands for that table.</summary>
    public string[] Tables { get; set; } = [];

    private string Any => Pick(Tables);

    public T Pick<T>(params T[] items) => items[random.Next(items.Length)];

    public string OneOf(params Func<string>[] choices) => Pick(choices)();

    public string Several(int most, Func<string> item) =>
        string.Join(", ", Enumerable.Range(0, random.Next(1, most + 1)).Select(_ => item()));

    public string Either(string ours, string sqlite) => forSqlite ? sqlite : ours;

    /// <summary>A literal, or for ClusterDb sometimes a parameter.</summary>
    public string Value(object? value)
    {
        var text = value is string words
            ? $"'{words.Replace("'", "''", StringComparison.Ordinal)}'"
            : value is null ? "null" : Convert.ToString(value, CultureInfo.InvariantCulture)!;
        Parameters.Add(value);
        return Either(
            random.Next(3) == 0 || text.Contains('{', StringComparison.Ordinal) ? $"{{{Parameters.Count - 1}}}" : text, text);
    }

    public string Row(char table, int id) => $"({id}, " + string.Join(", ", (string[])(table == 'u'
        ? [OrNull(random.Next(200)), Value(Small()), OrNull(Small()), OrNull(Letters())]
        :
        [
            Value(Small()), OrNull(Small()), OrNull(Letters()), OrNull(Small() / 4.0), Value(Small() * 0.25m),
            OrNull(random.Next(2) == 0), OrNull($"{Pick(Words)} {Pick(Words)}"), Value(Time()),
            OrNull($$"""{"city":"{{Letters()}}","zip":{{Pick("null", $"{Small()}", $"{Small()}")}}}"""), Tags(),
            Value(List(() => $$"""{"sku":"{{Pick(Words)}}","n":{{Small()}}}""")),
        ])) + ")";

    public string Tags() => OrNull(List(() => $"\"{Pick(Words)}\""));

    public string WholeColumn() => Any is var table && table[0] == 'u' ? $"{table}.{Pick("id", "t_id", "a", "b")}" : Pick(
        $"{table}.id", $"{table}.a", $"{table}.b", $"({table}.a + {table}.b)", Member(table, "home", ".zip"),
        Member(table, "lines", "[0].n"), Either($"cardinality({table}.tags)", $"json_array_length({table}.tags)"));

    public string TextColumn() => Any is var table && table[0] == 'u' ? $"{table}.s" : Pick(
        $"{table}.s", $"{table}.s", $"lower({table}.s)", Member(table, "home", ".city"), Member(table, "tags", "[1]"));

    public string Whole(int depth) => depth <= 0 || random.Next(3) == 0 ? WholeColumn() : OneOf(
        () => Value(Small()),
        () => $"({Whole(depth - 1)} {Pick("+", "-")} {Whole(depth - 1)} * {Value(random.Next(-2, 4))})",
        () => $"({Whole(depth - 1)} {Pick("/", "%")} nullif({Whole(depth - 1)}, 0))",
        () => $"{Pick("abs", "- ", "sign")}({Whole(depth - 1)})",
        () => $"coalesce({Whole(depth - 1)}, {Whole(depth - 1)})",
        () => $"case when {Test(depth - 1)} then {Whole(depth - 1)} {Pick("", $"else {Whole(depth - 1)}")} end",
        () => $"case {WholeColumn()} when {Value(Small())} then 1 when {Whole(depth - 1)} then 2 end",
        () => $"length({Text(depth - 1)})",
        () => $"instr({Text(depth - 1)}, {Text(depth - 1)})",
        () => $"cast({Number(depth - 1)} as integer)");

    public string Number(int depth) => OfT(
        table => depth <= 0 || random.Next(2) == 0 ? $"{table}.{Pick("r", "m")}" : OneOf(
            () => $"({Number(depth - 1)} {Pick("+", "-")} {Pick(Number(depth - 1), Whole(depth - 1))})",
            () => $"({Number(depth - 1)} * {Value(Pick(-1.5m, 0.5m, 2m))})",
            () => $"{Pick("abs", "round", "- ")}({Number(depth - 1)})",
            () => $"coalesce({Number(depth - 1)}, {Value(Small() / 4.0)})"),
        WholeColumn);

    public string Text(int depth) => depth <= 0 || random.Next(2) == 0 ? TextColumn() : OneOf(
        () => $"({Text(depth - 1)} || {Pick(Text(depth - 1), Value(Letters()), Whole(depth - 1))})",
        () => $"{Pick("upper", "lower")}({Text(depth - 1)})",
        () => $"substr({Text(depth - 1)}, {Value(random.Next(1, 4))}{Pick("", ", 0", ", 1", ", 2")})",
        () => $"replace({Text(depth - 1)}, {Value(Pick(Syllables))}, {Value(Letters())})",
        () => $"{Pick("trim", "ltrim", "rtrim")}({Text(depth - 1)}, 'ab')",
        () => $"{Pick("coalesce", "nullif")}({Text(depth - 1)}, {Value(Letters())})",
        () => $"iif({Test(depth - 1)}, {Text(depth - 1)}, {Value(Letters())})");

    /// <summary>Something that reads a row, and so can be grouped or ordered by.</summary>
    public string Key() => OneOf(
        WholeColumn, TextColumn, () => Number(1), () => Text(1), () => $"({WholeColumn()} % 3)", () => $"({Test(1)})",
        () => OfT(table => Pick($"date({table}.at)", $"{table}.at", $"{table}.f"), TextColumn));

    public string Result() => OneOf(Key, () => Whole(2), () => Text(2), () => Number(2), () => $"({Test(2)})");

    public string Test(int depth) => depth <= 0 || random.Next(4) == 0 ? IndexedTest() : OneOf(
        () => $"{Test(depth - 1)} and {Test(depth - 1)}",
        () => $"{Test(depth - 1)} or {Test(depth - 1)}",
        () => $"({Test(depth - 1)} {Pick("and", "or")} {Test(depth - 1)})",
        () => $"not ({Test(depth - 1)})",
        () => $"({Test(depth - 1)}) is {Not()}{Pick("true", "false", "null")}",
        () => $"{Whole(depth - 1)} {Comparison()} {Pick(Whole(depth - 1), Number(depth - 1))}",
        () => $"{Text(depth - 1)} {Pick(Comparison(), "like", "not like")} {Text(depth - 1)}",
        () => $"{Whole(depth - 1)} is {Not()}distinct from {Pick(Whole(depth - 1), OrNull(Small()))}",
        () => $"{Whole(depth - 1)} {Not()}in ({Several(3, () => Pick(Whole(0), OrNull(Small())))})",
        () => $"{Whole(depth - 1)} {Not()}between {Whole(0)} and {Whole(0)}",
        () => WholeColumn() is var divisor ? $"({divisor} <> 0 and {Whole(0)} / {divisor} > 0)" : "");

    public string Comparison() => Pick("=", "=", "<>", "<", "<=", ">", ">=");

    public int Small() => random.Next(-6, 10);

    /// <summary>A test of a form that some index can serve.</summary>
    private string IndexedTest() => OneOf(
        () => $"{WholeColumn()} {Comparison()} {OrNull(Small())}",
        () => $"{Value(Small() / 2m)} {Comparison()} {Number(0)}",
        () => $"{WholeColumn()} {Not()}in ({Several(4, () => OrNull(Small()))})",
        () => $"{WholeColumn()} {Not()}between {Value(Small())} and {Value(Small())}",
        () => $"{Pick(WholeColumn(), TextColumn())} is {Not()}null",
        () => $"{TextColumn()} {Comparison()} {Value(Letters())}",
        () => $"{TextColumn()} {Not()}like {Value(Pattern())}",
        () => (TextColumn(), Value(Pattern())) is var (text, pattern)
            ? Either($"{text} ilike {pattern}", $"upper({text}) like upper({pattern})")
            : "",
        () => Collated($"{Any}.s", Comparison(), Value(Letters())),
        () => OfT(table => Pick($"{table}.f", $"not {table}.f", $"{table}.f = {Value(random.Next(2) == 0)}"), IndexedTest),
        () => OfT(table => Pick($"{table}.at > {Value(Time())}", $"date({table}.at) = {Value(Time()[..10])}"), IndexedTest),
        () => OfT(table => Search(table, Pick(Words), Pick(Words), isPrefix: random.Next(2) == 0), IndexedTest),
        () => OfT(table => HasTag(table, Value(Pick(Words)), Not()), IndexedTest),
        () => OfT(table => HasLine(table, Value(Pick(Words)), $"{Comparison()} {Value(Small())}"), IndexedTest));

    private string Collated(string text, string comparison, string value) =>
        Either($"{text} collate ignore_case {comparison} {value}", $"upper({text}) {comparison} upper({value})");

    private string Search(string table, string first, string second, bool isPrefix) => Either(
        $"has_words{(isPrefix ? "_starting_with" : "")}({table}.w, '{first} {second}')",
        $"({string.Join(" and ", new[] { first, second }.Select(
            word => $"upper(' ' || {table}.w || ' ') like upper('% {word}{(isPrefix ? "" : " ")}%')"))})");

    private string HasTag(string table, string tag, string not) =>
        Either($"{tag} {not}in {table}.tags", Exists($"{table}.tags", not, $"value = {tag}"));

    private string HasLine(string table, string sku, string count) => Pick(
        Either($"any({table}.lines[].sku) = {sku}", Exists($"{table}.lines", "", $"value ->> 'sku' = {sku}")),
        Either($"all({table}.lines[].n) {count}", Exists($"{table}.lines", "not ", $"not value ->> 'n' {count}")),
        Either(
            $"any({table}.lines[].sku = {sku} and {table}.lines[].n {count})",
            Exists($"{table}.lines", "", $"value ->> 'sku' = {sku} and value ->> 'n' {count}")));

    private static string Exists(string list, string not, string test) =>
        $"iif({list} is null, null, {not}exists (select 1 from json_each({list}) where {test}))";

    private string Member(string table, string column, string path) =>
        Either($"{table}.{column}{path}", $"json_extract({table}.{column}, '${path}')");

    private string OfT(Func<string, string> make, Func<string> otherwise) => Any is ['t', ..] table ? make(table) : otherwise();

    private string OrNull(object value) => Value(random.Next(7) == 0 ? null : value);

    private string Not() => Pick("", "", "not ");

    private string Letters() => Pick(Syllables) + Pick(Syllables);

    private string Pattern() => Pick(Syllables) + Pick("%", "%", "_", "%_", "") + Pick("", Pick(Syllables));

    private string Time() => $"2030-01-0{random.Next(1, 9)}T0{random.Next(3)}:00:00Z";

    private string List(Func<string> item) => $"[{string.Join(',', Enumerable.Range(0, random.Next(4)).Select(_ => item()))}]";
}
