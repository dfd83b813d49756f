using System.Text.Json;

namespace ClusterDb.Storage.Tests;

/// <summary>Every function on every sort of operand, whether or not a front end would ever build it.</summary>
public sealed class RandomExpressionTests
{
    private static readonly SampleRows Table = new(
    [
        .. RandomValues.Types.Select(type => new Column($"{type}", type, IsNullable: true)),
        Column.Parse("json:json?"), Column.Parse("list:list<object{n:int32?}>?"), Column.Parse("map:map<string,int64?>?"),
    ]);

    private static readonly Function[] Functions =
        [.. Enumerable.Range(0, 1000).Select(id => UnlessRefused(() => Function.WithId(id))).OfType<Function>()];

    [Fact]
    public void Functions_keep_their_numbers()
    {
        const string Pinned = """
            1:+ 2:- 3:* 4:/ 5:% 6:& 7:| 8:^ 20:= 21:< 22:<= 100:bool 101:int8 102:int16 103:int32 104:int64 105:uint8 106:uint16
            107:uint32 108:uint64 109:float32 110:float64 111:decimal 112:string 113:bytes 114:timestamp 115:uuid 116:date
            117:time 118:duration 119:datetimeoffset 120:json 200:utf16_length 201:length 202:octet_length 203:substring
            204:substr 205:index_of 206:last_index_of 207:instr 208:concat 209:replace 210:trim 211:ltrim 212:rtrim 213:upper
            214:lower 215:is_white_space 220:starts_with 221:ends_with 222:contains 230:like 231:like 232:like 233:like
            240:unaccent 241:fold 250:words 300:year 301:quarter 302:month 303:week 304:day 305:hour 306:minute 307:second
            308:millisecond 309:microsecond 310:tick 320:start_of_year 321:start_of_quarter 322:start_of_month 323:start_of_week
            324:start_of_day 325:start_of_hour 326:start_of_minute 327:start_of_second 328:start_of_millisecond
            329:start_of_microsecond 330:start_of_tick 340:days 341:to_ticks 342:day_of_week 343:day_of_year 344:day_number
            345:ticks 346:time_of_day 347:local 348:offset 360:add_ticks 361:add_months 400:abs 401:sign 402:floor 403:ceiling
            404:truncate 405:round_even 406:round 407:least 408:greatest 409:sqrt 410:<< 411:>> 500:-> 501:json_text
            502:json_kind
            """;

        Assert.Empty(Pinned.Split([' ', '\n']).Except(Functions.Select(each => $"{each.Id}:{each.Name}")));
    }

    [Fact]
    public void An_expression_survives_encoding_and_gives_each_row_what_it_gives_that_row_alone() => Seeded.Run(8, random =>
    {
        var rows = Rows(random);
        var alone = rows.ConvertAll(row => Table.Batch([row]));
        foreach (var expr in Expressions(random))
        {
            var decoded = Table.Decode(SampleRows.Encode(expr));
            Assert.Equal(expr, decoded);
            var results = alone.ConvertAll(batch => UnlessRefused(() => Stored(batch.Evaluate(expr), 0)));
            var sound = Table.Batch(rows.Where((_, at) => results[at] is not null)).Evaluate(decoded);
            Assert.Equal(results.OfType<string>(), Enumerable.Range(0, sound.Count).Select(row => Stored(sound, row)));
        }
    });

    [Fact]
    public void Spoiled_bytes_are_refused_or_give_an_expression_that_can_be_evaluated() => Seeded.Run(8, random =>
    {
        var batch = Table.Batch(Rows(random));
        foreach (var bytes in Expressions(random).Select(SampleRows.Encode).SelectMany(bytes => Enumerable.Repeat(bytes, 8)))
        {
            Expr decoded;
            try
            {
                decoded = Table.Decode(random.Mutate(bytes));
            }
            catch (Exception error) when (error is MalformedDataException or ClusterDbException)
            {
                continue;
            }

            var values = UnlessRefused(() => batch.Evaluate(decoded));
            Assert.All(Enumerable.Range(0, values?.Count ?? 0), row => Stored(values!, row));
        }
    });

    private static T? UnlessRefused<T>(Func<T> work)
        where T : class
    {
        try
        {
            return work();
        }
        catch (ClusterDbException error) when (error.Code is ErrorCode.InvalidQuery or ErrorCode.InvalidValue)
        {
            return null;
        }
    }

    /// <summary>A result as a row would store it, once it has passed the check that stored values get.</summary>
    private static string Stored(ValueVector values, int row)
    {
        if (values.IsNull(row))
        {
            return "null";
        }

        var stored = new ByteWriter();
        values.Form.WriteValue(values, row, stored);
        return Convert.ToHexString(Constant.FromStored(values.Codec, stored.Span).Stored!);
    }

    private static List<object?[]> Rows(Random random) =>
    [
        .. Enumerable.Range(0, 12).Select(_ => RandomValues.Types.Select(random.Value).Concat(
        [
            JsonElement.Parse(random.Pick("""{"a":[1,"\u00e9"],"b":null}""", "[[],2]", "\"a\"")),
            JsonElement.Parse(random.Pick("[]", """[{"n":1},{"n":null},{"n":-7}]""")),
            JsonElement.Parse(random.Pick("{}", """{"a":1,"b":null}""")),
        ]).Select(value => random.OneIn(6) ? null : value).ToArray()),
    ];

    /// <summary>Combines columns, constants and earlier results at random, and keeps what the factories accept.</summary>
    private static List<Expr> Expressions(Random random)
    {
        List<Expr> made = [];
        while (made.Count < 300)
        {
            if (UnlessRefused(() => Combine(random, Operand)) is { Size: < 60 } expr)
            {
                made.Add(expr);
            }
        }

        return made;

        Expr Operand() => random.Next(12) switch
        {
            0 => Constant.Null(random.Pick(ValueCodec.All)),
            1 or 2 => Constant.Of(random.Value(random.Pick(RandomValues.Types))),
            3 or 4 => Table.Columns[(int)random.Pick(ColumnType.String, ColumnType.String, ColumnType.Int8, ColumnType.Json)],
            < 9 when made.Count > 0 => random.Pick(made),
            _ => random.Pick(Table.Columns),
        };
    }

    private static Expr Combine(Random random, Func<Expr> operand)
    {
        Condition Test() => Condition.Compare(random.Pick(Enum.GetValues<Comparison>()), operand(), operand());
        switch (random.Next(16))
        {
            case 0:
                return Conditional.Of(Test(), operand(), operand());
            case 1:
                return Condition.Join(random.OneIn(2), [Test(), operand() as Condition ?? Test().Not()]);
            case 2:
                var collection = random.OneIn(2) ? operand() : random.Pick(Table.Columns[^2..]);
                Expr element = ElementRead.Of(collection, 0, random.Pick(Enum.GetValues<ElementPart>()));
                element = element.Type == ColumnType.Object && random.OneIn(2) ? MemberRead.Of(element, 1) : element;
                return OverElements.Of(collection, 0, Aggregate.Of(
                    random.Pick(Enum.GetValues<AggregateKind>()), element, random.OneIn(2) ? Test() : null));
            case 3:
                return MemberRead.Of(operand(), 1);
            default:
                return random.Pick(Functions).Call([.. Enumerable.Range(0, random.Next(4)).Select(_ => operand())]);
        }
    }
}
