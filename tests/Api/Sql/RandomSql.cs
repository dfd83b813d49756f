using System.Runtime.CompilerServices;

namespace ClusterDb.Api.Tests;

/// <summary>A statement in both dialects.</summary>
/// <param name="Ours">ClusterDb's, with its parameters.</param>
/// <param name="Sqlite">SQLite's, with literals.</param>
/// <param name="IsOrdered">Whether it fixes the order of its rows.</param>
internal sealed record SqlPair(FormattableString Ours, string Sqlite, bool IsOrdered);

/// <summary>Writes one random statement on two tables, which SQLite knows as t and u.</summary>
internal sealed class RandomSql(Random random, bool forSqlite, string prefix)
{
    public static readonly string[] ColumnsOfT =
    [
        "id:int32", "a:int32", "b:int64?", "s:string?", "r:float64?", "m:decimal", "f:bool?", "w:string?", "at:timestamp",
        "home:object{city:string,zip:int32?}?", "tags:list<string>?", "lines:list<object{sku:string,n:int16}>",
    ];

    public static readonly string[] ColumnsOfU = ["id:int64", "t_id:int64?", "a:int8", "b:int32?", "s:string?"];

    private readonly RandomSqlValues _values = new(random, forSqlite);
    private bool _isOrdered;

    public static SqlPair Make(int seed, string prefix, Func<RandomSql, string> write)
    {
        var ours = new RandomSql(new(seed), forSqlite: false, prefix);
        var text = write(ours);
        return new(
            FormattableStringFactory.Create(text, [.. ours._values.Parameters]),
            write(new(new(seed), forSqlite: true, prefix: "")),
            ours._isOrdered);
    }

    public string Insert(char table, int firstId, int rows) =>
        $"insert into {prefix}{table} values "
        + string.Join(", ", Enumerable.Range(firstId, rows).Select(id => _values.Row(table, id)));

    public string All(char table) => $"select * from {prefix}{table}";

    /// <param name="freeId">The first of three keys that no row has.</param>
    public string Statement(int freeId) => random.Next(12) switch
    {
        0 => Insert(_values.Pick('t', 'u'), freeId, random.Next(1, 4)),
        1 or 2 => Update(),
        3 => $"delete from {Only(_values.Pick("t", "u"))} where ({_values.Test(1)}) and id % 5 = {random.Next(5)}",
        4 => OverSubquery(),
        < 8 => Grouped(),
        _ => Rows(),
    };

    private string Only(string table)
    {
        _values.Tables = [table];
        return $"{prefix}{table} as {table}";
    }

    private string Update()
    {
        var table = Only(_values.Pick("t", "t", "u"));
        string[] shared =
            [$"a = coalesce({_values.Whole(2)} % 9, 0)", $"b = {_values.Whole(2)} % 9", $"s = substr({_values.Text(2)}, 1, 3)"];
        var zip = $"{_values.Whole(1)} % 9";
        string[] own = _values.Tables is ["u"] ? ["t_id = t_id + 1"] :
        [
            $"r = {_values.Pick("m", "b", "- r")}", $"f = ({_values.Test(1)})", $"tags = {_values.Tags()}", "w = 'jam oil'",
            _values.Either($"home.zip = {zip}", $"home = json_set(home, '$.zip', {zip})"),
        ];
        string[] set = [.. random.GetItems<string>([.. shared, .. own], random.Next(1, 4)).Distinct()];
        var guard = set.Any(each => each.StartsWith("home", StringComparison.Ordinal)) ? " and home is not null" : "";
        return $"update {table} set {string.Join(", ", set)} where ({_values.Test(2)}){guard}";
    }

    private string From()
    {
        var from = $"from {Only(_values.Pick("t", "t", "t", "u"))}";
        for (var joins = _values.Pick(0, 0, 0, 1, 1, 2); joins > 0; joins--)
        {
            // Only the first join may be one that multiplies rows.
            var (left, isFirst) = (_values.Pick(_values.Tables), _values.Tables.Length == 1);
            var right = $"{(left[0] == 't' || (isFirst && random.Next(4) == 0) ? 'u' : 't')}{joins}";
            string[] narrow =
                [left[0] == 't' ? $"{right}.t_id = {left}.id" : $"{left}.t_id = {right}.id", $"{left}.b = {right}.id"];
            string[] wide =
                [$"{left}.a = {right}.b", $"{left}.s = {right}.s and {right}.a = {left}.a", $"{right}.id < {left}.b - 5"];
            _values.Tables = [.. _values.Tables, right];
            from += $" {_values.Pick("join", "left join")} {prefix}{right[0]} {right} on "
                + _values.Pick(isFirst ? [.. narrow, .. wide] : narrow) + _values.Pick("", "", $" and ({_values.Test(1)})");
        }

        return from + _values.Pick("", $" where {_values.Test(0)}", $" where {_values.Test(1)}", $" where {_values.Test(3)}");
    }

    private string Rows()
    {
        var (from, isDistinct) = (From(), random.Next(6) == 0);
        string[] results = [.. Enumerable.Range(0, random.Next(1, 4)).Select(_ => _values.Result())];
        var collated = _values.Either($"{_values.Tables[0]}.s collate ignore_case", $"upper({_values.Tables[0]}.s)");
        var first = _values.Pick(_values.WholeColumn(), _values.Key(), collated);
        return $"select {(isDistinct ? "distinct " : "")}{Named(results)} {from}"
            + Order(results.Length, isDistinct ? null : first);
    }

    private string Grouped()
    {
        var from = From();
        string[] keys = [.. Enumerable.Range(0, random.Next(3)).Select(_ => _values.Key())];
        string[] results = [.. keys, .. Enumerable.Range(0, random.Next(1, 3)).Select(_ => _values.OneOf(Total, Total, Extreme))];
        var groups = string.Join(", ", keys.Select((key, at) => _values.Pick(key, $"c{at}", $"{at + 1}")));
        var having = _values.Pick("", $" having {Total()} {_values.Comparison()} {_values.Value(_values.Small())}");
        return $"select {Named(results)} {from}{(keys is [] ? "" : $" group by {groups}")}{having}"
            + Order(results.Length, Total());
    }

    private string OverSubquery()
    {
        var from = From();
        string[] results = [_values.WholeColumn(), $"count({_values.Key()})"];
        var inner = $"select {Named(results)} {from} group by 1{Order(2, first: null)}";
        _isOrdered = false;
        return _values.OneOf(
            () => $"select c1, count(*), min(c0) from ({inner}) group by c1{Order(3, first: null)}",
            () => $"select c0, c1 from ({inner}) where c0 {_values.Comparison()} c1{Order(2, first: null)}",
            () => $"select c0, c1, u.s from ({inner}) x {_values.Pick("", "left ")}join {prefix}u u on u.id = c0"
                + Order(3, "u.a"));
    }

    private string Total() => _values.OneOf(
        () => "count(*)",
        () => $"count({_values.Pick("", "distinct ")}{_values.Key()})",
        () => $"{_values.Pick("sum", "avg", "min", "max")}({_values.Pick("", "", "distinct ")}"
            + $"{_values.Pick(_values.Whole(1), _values.Number(1))})")
            + _values.Pick("", "", $" filter (where {_values.Test(1)})");

    private string Extreme() => $"{_values.Pick("min", "max")}({_values.Key()})";

    private static string Named(string[] results) => string.Join(", ", results.Select((result, at) => $"{result} as c{at}"));

    /// <summary>It ends with every result, so rows that tie look the same.</summary>
    private string Order(int results, string? first)
    {
        if (random.Next(3) == 0)
        {
            return "";
        }

        _isOrdered = true;
        var terms = Enumerable.Range(1, results).Select(at => $"{at}").Prepend(_values.Pick(first, null)).OfType<string>()
            .Select(term => term + _values.Pick("", " desc") + _values.Pick("", "", "", " nulls first", " nulls last"));
        return $" order by {string.Join(", ", terms)}"
            + _values.Pick("", $" limit {_values.Value(random.Next(20))}{_values.Pick("", $" offset {random.Next(9)}")}");
    }
}
