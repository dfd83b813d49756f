namespace ClusterDb.Storage.Tests;

/// <summary>
/// Calls every function on any columns, in statements that are then spoiled. Replicas must run whatever decodes.
/// </summary>
public sealed class StatementFuzzTests
{
    private static readonly TableDescription Table = TableDescription.New("t", 1, new(
        TypeParser.SplitDefinitions(
            "id:int32,name:string,flag:bool?,n:int8,big:uint64?,f:float32?,d:float64=1,m:decimal?,b:bytes?,u:uuid?,"
            + "on:date?,at:time?,when:timestamp?,took:duration?,placed:datetimeoffset?,extra:json?,"
            + "tags:list<string>?,home:object{city:string,n:int32=2}?,"
            + "paid:oneof{card:object{last:string}}?").Select(Column.Parse),
        "id", "name"));

    private static readonly string[] Rows =
    [
        """{"id":-1,"name":"","n":0}""",
        """
        {"id":2,"name":"Añn 𝒮mith%","flag":true,"n":-128,"big":18446744073709551615,"f":1e38,"d":-0.5,"m":-12.50,"b":"AP8=",
         "u":"00112233-4455-6677-8899-aabbccddeeff","on":"9999-12-31","at":"04:05:06","when":"0001-01-01T00:00:00Z",
             "took":"1.02:03:04",
         "placed":"2001-02-03T04:05:06+01:00","extra":{"a":[1]},"tags":["x",""],"home":{"city":"Oslo"},
             "paid":{"$type":"card","last":"42"}}
        """,
    ];

    [Fact]
    public void A_statement_is_refused_by_name_or_leaves_sound_rows()
    {
        var functions = Enumerable.Range(1, 1000).Select(id => Try(() => Function.WithId(id))).OfType<Function>().ToList();
        var (rows, updated) = (new RowBuffer(), 0);
        foreach (var (key, value) in Rows.Select(json => Table.Encode(RowJson.Parse(Table.Schema, json))))
        {
            rows.Add(key, version: 0, value);
        }

        Seeded.Run(300, random =>
        {
            List<Expr> parts =
                [.. Table.Layout.Slots.Select(slot => new ColumnRead(0, slot)), MemberRead.Of(Table.Read("home"), 2)];
            var targets = parts[2..];
            parts.AddRange(((object[])[-1, 3, long.MaxValue, "a", "$.a", 0.5]).Select(value => Constant.Of(value)));
            parts.AddRange(Enumerable.Range(0, 200).Select(_ => Try(() => random.Pick(functions).Call(
                [.. Enumerable.Range(0, random.Next(1, 4)).Select(_ => random.Pick(parts))]))).OfType<Expr>().ToList());
            foreach (var part in parts[^8..])
            {
                var where = Condition.Or(Condition.IsNull(part), Table.Test("id", Comparison.Equal, 2));
                var assignment = targets.Select(target => Try(() => Assignment.Of(target, part))).OfType<Assignment>().Take(1);
                var bytes = StatementEncoding.Encode(new(Table, where, assignment.ToArray() is [_] one ? one : null)).ToArray();
                for (var i = 0; i < 10; i++)
                {
                    Try(() => Run(i == 0 ? bytes : random.Mutate(bytes)));
                }
            }
        });

        Assert.InRange(updated, 1000, int.MaxValue);

        Statement Run(byte[] bytes)
        {
            var statement = StatementEncoding.Decode(bytes, Table);
            statement.FindKeys();
            new StatementRunner(statement).Run(rows, (row, value) =>
                updated += statement.Deletes || Table.Layout.Decode(rows.Key(row), value, version: 0) is null ? 0 : 1);
            return statement;
        }
    }

    /// <summary>Null for a refusal. An error with a cause is a bug that the runner has caught.</summary>
    private static T? Try<T>(Func<T> make)
        where T : class
    {
        try
        {
            return make();
        }
        catch (Exception error) when (error is MalformedDataException or ClusterDbException { InnerException: null })
        {
            return null;
        }
    }
}
