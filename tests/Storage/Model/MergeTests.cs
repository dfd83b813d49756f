using System.Text.Json;
using System.Text.Json.Nodes;

namespace ClusterDb.Storage.Tests;

/// <summary>
/// The merge of stored bytes against a model on JSON. The writer's class lacks the members x and y at every depth.
/// </summary>
public sealed class MergeTests
{
    private const int DefaultOfY = 7;

    private static readonly Column Known = Column.Parse(
        "v:object{a:int32,o:parent<1>?,l:list<parent<2>>,m:map<string,parent<2>>,p:oneof{c:object{a:int32},d:object{a:int32}}?}");

    private static readonly TableDescription Table =
        TableDescription.New("t", 1, new([Column.Parse("id:int64"), WithUnknown(Known)], "id"));

    private static readonly MergePlan Plan = MergePlan.For(Table, [Table.Schema.Columns[0], Known])!;

    [Fact]
    public void A_merge_gives_what_the_model_does_or_is_refused_when_the_model_would_lose_something()
    {
        var (kept, refused) = (0, 0);
        Seeded.Run(3000, random =>
        {
            var stored = Decode(Encode(Value(random, depth: random.Next(1, 4))));
            var given = Change(random, KnownPart(stored)!);
            var isLossy = false;
            var expected = Merge(given, stored, ref isLossy);

            if (isLossy)
            {
                var error = Assert.Throws<ClusterDbException>(() => Plan.Apply(Table, Encode(given), Encode(stored)));
                Assert.Equal(ErrorCode.InvalidSchema, error.Code);
                refused++;
            }
            else
            {
                var merged = Decode(Plan.Apply(Table, Encode(given), Encode(stored)));
                Assert.Equal(Decode(Encode(expected!)).ToJsonString(), merged.ToJsonString());
                kept += HasUnknownData(merged) ? 1 : 0;
            }
        });

        Assert.True(kept > 500 && refused > 100, $"{kept} kept, {refused} refused");
    }

    [Fact]
    public void A_class_that_knows_every_member_needs_no_merge() => Assert.Null(MergePlan.For(Table, Table.Schema.Columns));

    [Fact]
    public void A_spoiled_merge_is_refused_or_gives_a_sound_row() => Seeded.Run(3000, random =>
    {
        var stored = Value(random, depth: 3);
        var edit = Plan.Encode(Table, Table.Layout.EncodeKey(1L), Encode(KnownPart(stored)!), DataLimits.Default);
        byte[] spoiled = [0, .. random.Mutate(edit.AsSpan(1))];
        byte[] merged;
        try
        {
            merged = MergePlan.Of(Table.Layout, spoiled, last: null).Apply(Table, MergePlan.RowOf(spoiled), Encode(stored));
        }
        catch (Exception error) when (Refusal.For(error) is not null)
        {
            return;
        }

        Assert.IsType<JsonObject>(Decode(merged));
    });

    private static Column WithUnknown(Column column)
    {
        Column[] added = column.Type == ColumnType.Object
            ? [Column.Parse("x:int32?"), Column.Parse("y:int32").WithDefault(DefaultOfY)]
            : [];
        return column with { Members = [.. column.Members.Select(WithUnknown), .. added] };
    }

    private static byte[] Encode(JsonNode value)
    {
        var bytes = new ByteWriter();
        Table.Layout.Encode(new Row { ["id"] = 1L, ["v"] = JsonElement.Parse(value.ToJsonString()) }, new(), bytes);
        return bytes.ToArray();
    }

    private static JsonNode Decode(byte[] value) =>
        JsonNode.Parse(((JsonElement)Table.Layout.Decode(Table.Layout.EncodeKey(1L), value, 1)["v"]!).GetRawText())!;

    private static JsonObject Value(Random random, int depth)
    {
        var value = WithData(random, []);
        value["o"] = depth > 0 && random.OneIn(3) ? Value(random, depth - 1) : null;
        value["l"] = new JsonArray([.. Enumerable.Range(0, random.Next(depth + 1)).Select(_ => Value(random, depth - 1))]);
        value["m"] = new JsonObject(Enumerable.Range(0, random.Next(depth + 1))
            .Select(key => KeyValuePair.Create($"k{key}", (JsonNode?)Value(random, depth - 1))));
        value["p"] = random.OneIn(3) ? WithData(random, new() { ["$type"] = random.Pick("c", "d") }) : null;
        return value;
    }

    private static JsonObject WithData(Random random, JsonObject value)
    {
        value["a"] = random.Next(2);
        value["x"] = random.OneIn(4) ? random.Next(100) : null;
        value["y"] = random.OneIn(4) ? random.Next(100) : DefaultOfY;
        return value;
    }

    private static JsonNode Change(Random random, JsonNode value)
    {
        value["a"] = random.OneIn(12) ? 5 : (int)value["a"]!;
        value["o"] = value["o"] is { } inner && !random.OneIn(12) ? Change(random, inner.DeepClone()) : null;
        var elements = value["l"]!.AsArray().Where(_ => !random.OneIn(20)).Select(each => Change(random, each!.DeepClone()))
            .Concat(random.OneIn(12) ? [KnownPart(Value(random, 0))!] : []).ToArray();
        random.Shuffle(random.OneIn(6) ? elements : []);
        value["l"] = new JsonArray(elements);
        value["m"] = new JsonObject(value["m"]!.AsObject().Reverse().Where(_ => !random.OneIn(20))
            .Select(pair => KeyValuePair.Create(pair.Key, (JsonNode?)Change(random, pair.Value!.DeepClone()))));
        value["p"] = random.OneIn(12) ? new JsonObject { ["$type"] = random.Pick("c", "d"), ["a"] = 9 } : value["p"]?.DeepClone();
        return value;
    }

    private static JsonNode? KnownPart(JsonNode? value) => value switch
    {
        JsonArray list => new JsonArray([.. list.Select(KnownPart)]),
        JsonObject members => new JsonObject(members.Where(pair => pair.Key is not ("x" or "y"))
            .Select(pair => KeyValuePair.Create(pair.Key, KnownPart(pair.Value)))),
        _ => value?.DeepClone(),
    };

    private static bool HasUnknownData(JsonNode? value) => value switch
    {
        JsonArray list => list.Any(HasUnknownData),
        JsonObject members => members["x"] is not null || (int?)members["y"] is not (null or DefaultOfY)
            || members.Any(pair => HasUnknownData(pair.Value)),
        _ => false,
    };

    private static JsonNode? Merge(JsonNode? given, JsonNode? stored, ref bool isLossy)
    {
        if (given is JsonArray list && stored is JsonArray before)
        {
            var (unpaired, merged) = (before.ToList(), new JsonArray());
            foreach (var element in list)
            {
                var pair = unpaired.Find(each => JsonNode.DeepEquals(KnownPart(each), element));
                unpaired.Remove(pair);
                merged.Add(Merge(element, pair, ref isLossy));
            }

            isLossy |= unpaired.Any(HasUnknownData);
            return merged;
        }

        if (given is not JsonObject members || stored is not JsonObject old || (string?)given["$type"] != (string?)old["$type"])
        {
            return given?.DeepClone();
        }

        var result = new JsonObject();
        foreach (var (name, member) in members.Concat(old.Where(pair => pair.Key is "x" or "y")))
        {
            result[name] = Merge(member, old[name], ref isLossy);
        }

        return result;
    }
}
