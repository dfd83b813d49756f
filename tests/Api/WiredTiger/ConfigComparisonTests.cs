using System.Globalization;
using System.Text.RegularExpressions;

namespace ClusterDb.Api.Tests;

/// <summary>The same configuration strings through <see cref="ConfigValue"/> and through WiredTiger's parser.</summary>
public sealed class ConfigComparisonTests
{
    private static readonly string[] Keys = ["a", "b", "log", "a.b", "\"a\"", "\"x y\"", "_k/1"];

    private static readonly string[] Words =
    [
        "true", "false", "TRUE", "0", "1", "-7", "007", "20MB", "3k", "2G", "5t", "7p", "9b", "5kk", "-5k", "5e", "1.5",
        "0x10", "-", "-9b",
        "9223372036854775807", "9223372036854775808", "-9223372036854775808", "/dev/loop", ".x", "b*#(", "\"\"", "\"true\"",
        "\"5\"", "\"é, (=\"", @"""\""\\\n\u00e9""",
    ];

    private readonly Random _random = new(Seeds.First);

    [Fact]
    public async Task Well_formed_strings_give_the_same_items_and_look_ups()
    {
        List<(string Call, string Text, string Ours)> cases = [];
        for (var i = 0; i < 3000; i++)
        {
            var text = _random.Next(4) == 0 ? Group(depth: 3) : Items(depth: 3);
            var config = ConfigValue.Parse(text);
            cases.Add(($"parse {Driver.Hex(text)}", text, $"{Show(config)} ok"));

            // WiredTiger parses a plain value again to look inside it, which may fail.
            var path = string.Join('.', _random.GetItems<string>(["a", "b", "log"], _random.Next(1, 4)));
            if (!CrossesPlainValue(config, path))
            {
                var found = config.Find(path) is { } value ? $"{Show(value)} ok" : "WT_NOTFOUND";
                cases.Add(($"get {Driver.Hex(text)} {Driver.Hex(path)}", $"{path} in {text}", found));
            }
        }

        foreach (var (one, theirs) in cases.Zip(await Driver.RunAsync([.. cases.Select(one => one.Call)])))
        {
            Assert.True(one.Ours == Unescape(theirs), $"Seed {Seeds.First}: {one.Text} gave {one.Ours}, but WiredTiger {theirs}");
        }

        Assert.True(cases.Count(one => one.Call[0] == 'g'
            && one.Text.Split(' ')[0].Contains('.') && one.Ours != "WT_NOTFOUND") > 30);
    }

    [Fact]
    public async Task A_spoiled_string_is_refused_or_read_as_WiredTiger_reads_it()
    {
        string[] texts = [.. Enumerable.Range(0, 20_000).Select(_ => Spoil(Items(depth: 2)))];
        var (read, refusedByBoth) = (0, 0);
        foreach (var (text, theirs) in texts.Zip(await Driver.RunAsync([.. texts.Select(text => $"parse {Driver.Hex(text)}")])))
        {
            try
            {
                var ours = ConfigValue.Parse(text);
                Assert.True(
                    $"{Show(ours)} ok" == Unescape(theirs) || HasOverflow(ours),
                    $"Seed {Seeds.First}: {text} gave {Show(ours)}, but WiredTiger {theirs}");
                read++;
            }
            catch (FormatException)
            {
                refusedByBoth += theirs.EndsWith("EINVAL", StringComparison.Ordinal) ? 1 : 0;
            }
        }

        TestContext.Current.TestOutputHelper!.WriteLine($"Of {texts.Length}, both read {read} and both refused {refusedByBoth}");
        Assert.True(read > 3000 && refusedByBoth > 3000);
    }

    [Theory]
    [InlineData("a=(b]")]
    [InlineData("a=\"b")]
    [InlineData("=a")]
    [InlineData("\"\"=1")]
    [InlineData("a=\"\"b")]
    [InlineData("(a=1),b=2")]
    [InlineData("a=\"\\u12\"")]
    [InlineData("x=((a b))")]
    public async Task Some_slips_that_WiredTiger_lets_pass_are_refused(string text)
    {
        Assert.EndsWith(" ok", (await Driver.RunAsync([$"parse {Driver.Hex(text)}"]))[0]);
        Assert.Throws<FormatException>(() => ConfigValue.Parse(text));
    }

    [Fact]
    public async Task Formats_have_as_many_columns_as_in_WiredTiger()
    {
        string[] fields =
            ["b", "B", "h", "H", "i", "I", "l", "L", "q", "Q", "r", "s", "S", "u", "t", "3i", "5s", "2S", "4u", "8t", "9t", "z"];
        string Format() => string.Concat(_random.GetItems(fields, _random.Next(1, 3)));
        string Names() => string.Join(',', Enumerable.Range(0, _random.Next(2, 6)).Select(place => $"c{place}"));
        string[] definitions =
            [.. Enumerable.Range(0, 300).Select(_ => $"key_format={Format()},value_format={Format()},columns=({Names()})")];

        var theirs = await Driver.RunAsync([.. definitions.Select((definition, place) => $"create table:t{place} {definition}")]);
        Assert.Equal(
            definitions.Where((_, place) => theirs[place] == "ok"),
            definitions.Where(definition => Record.Exception(() => TableSchema.Parse(definition)) is null));
        Assert.Contains("ok", theirs);
    }

    private static string Show(ConfigValue value) => value.Kind switch
    {
        ConfigKind.Group =>
            string.Join(' ', ["(", .. value.Items.Select(item => $"{Driver.Hex(item.Key)} {Show(item.Value)}"), ")"]),
        ConfigKind.Boolean => value.AsBoolean() ? "true" : "false",
        ConfigKind.Number => value.AsNumber().ToString(CultureInfo.InvariantCulture),
        _ => Driver.Hex(value.Text),
    };

    // WiredTiger leaves escapes for its caller to resolve. Outside quotes a backslash is a character like any other.
    private static string Unescape(string results) => Regex.Replace(results, "x((?:[0-9a-f]{2})+)", word =>
    {
        var text = System.Text.Encoding.UTF8.GetString(Convert.FromHexString(word.Groups[1].Value));
        return text.StartsWith("\\\"\\\\", StringComparison.Ordinal) ? Driver.Hex(Regex.Unescape(text)) : word.Value;
    });

    // Where a suffix takes a number past 64 bits, WiredTiger wraps around.
    private static bool HasOverflow(ConfigValue value) => value.Items.Any(item => HasOverflow(item.Value))
        || (value.Kind == ConfigKind.Text && Regex.IsMatch(value.Text, "^[0-9]+[bkmgtp]+$", RegexOptions.IgnoreCase));

    private static bool CrossesPlainValue(ConfigValue group, string path) => group.Items.Any(item =>
        path.StartsWith(item.Key + ".", StringComparison.Ordinal)
        && (item.Value.Kind != ConfigKind.Group || CrossesPlainValue(item.Value, path[(item.Key.Length + 1)..])));

    private string Pick(params string[] choices) => choices[_random.Next(choices.Length)];

    private string Space() => Pick("", "", "", " ", "\n\t");

    private string Group(int depth) => Pick("()", "[]", "{}").Insert(1, Items(depth - 1));

    private string Items(int depth) => string.Join(',', Enumerable.Range(0, _random.Next(5)).Select(_ => _random.Next(8) switch
    {
        0 => Space(),
        1 => Space() + Pick(Keys) + Pick("", "="),
        var kind =>
            $"{Space()}{Pick(Keys)}{Space()}{Pick("=", ":")}"
            + $"{Space()}{(kind > 4 && depth > 0 ? Group(depth) : Pick(Words))}{Space()}",
    }));

    private string Spoil(string text)
    {
        // Escapes are compared in the well-formed strings, where it is known which words are in quotes.
        text = text.Replace(Words[^1], "x", StringComparison.Ordinal);
        do
        {
            var at = _random.Next(text.Length + 1);
            var character = _random.Next(3) == 0 ? (char)_random.Next(1, 0x100) : "()[]{},=:\" -k1"[_random.Next(14)];
            text = text.Remove(at, Math.Min(_random.Next(3), text.Length - at))
                .Insert(at, character == '\\' ? "" : $"{character}");
        }
        while (_random.Next(3) == 0);
        return text;
    }
}
