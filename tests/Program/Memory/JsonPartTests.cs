using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace ClusterDb.ProgramTests;

public sealed class JsonPartTests
{
    private const string Noise = "[]{}\",:\\ \n1a";

    [Fact]
    public void Large_text_is_read_or_refused_as_the_library_would()
    {
        var seed = Random.Shared.Next();
        var random = new Random(seed);
        for (var round = 0; round < 150; round++)
        {
            var text = new StringBuilder(RandomValue(random, bytes: 150_000));
            if (round % 3 > 0)
            {
                // Between the members of large values is where the library is not asked.
                var marks = text.ToString().Index().Where(each => each.Item == '\t').Select(each => each.Index).ToArray();
                var at = Math.Clamp(random.GetItems([0, text.Length, .. marks], 1)[0] + random.Next(-2, 3), 0, text.Length - 1);
                text.Remove(at, random.Next(2)).Insert(at, Noise.AsSpan(random.Next(Noise.Length), random.Next(2)));
            }

            var utf8 = Encoding.UTF8.GetBytes(text.ToString());

            var (expected, actual) = (Outcome(() => JsonPart.Of(JsonInput.Parse(utf8))), Outcome(() => JsonPart.Of(utf8)));
            Assert.True(expected == actual, $"Seed {seed}, round {round}");
        }
    }

    [Fact]
    public void A_mistake_far_into_the_text_is_placed_by_line_and_byte()
    {
        var text = $"[{string.Concat(Enumerable.Repeat("{\"a\":1},\n", 20_000))}  {{\"a\":x}}]";

        var error = Assert.Throws<ClusterDbException>(() => JsonPart.Of(Encoding.UTF8.GetBytes(text)).Items().Count());

        Assert.Contains("at byte 8 of line 20001:", error.Message);
    }

    private static string Outcome(Func<JsonPart> parse)
    {
        try
        {
            return Walk(parse());
        }
        catch (ClusterDbException)
        {
            return "refused";
        }
    }

    private static string Walk(JsonPart json) => json.Kind switch
    {
        JsonValueKind.Array => $"[{string.Join(',', json.Items().Select(Walk))}]",
        JsonValueKind.Object => $"{{{string.Join(',', json.Members().Select(member => $"{member.Name}:{Walk(member.Value)}"))}}}",
        _ => json.Load().GetRawText(),
    };

    /// <summary>Tabs mark the places between the members of large values.</summary>
    private static string RandomValue(Random random, int bytes)
    {
        var (kind, count) = (random.Next(bytes < 100 ? 2 : 1, 4), random.Next(0, 4));
        if (kind == 1 || bytes < 10)
        {
            return random.Next(2) == 0 && bytes < 10
                ? "-1.5"
                : JsonValue.Create(random.GetString(Noise, bytes / 2)).ToJsonString().Replace("\\u0022", "\\\"");
        }

        var space = bytes > 50_000 ? "\t" : "";
        var items = Enumerable.Range(0, count).Select(i => RandomValue(random, i == 0 ? bytes * 2 / 3 : bytes / 50));
        return kind == 2
            ? $"[{space}{string.Join($"{space},", items)}{space}]"
            : $"{{{space}{string.Join($"{space},", items.Select((item, i) => $"\"m{i}\"{space}: {item}"))}{space}}}";
    }
}
