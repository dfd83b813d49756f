using System.Globalization;
using System.Text.Json;
using System.Text.RegularExpressions;

namespace ClusterDb.Model.Functions;

/// <summary>Reads within JSON of no fixed shape. What is missing, or is asked of the wrong kind of value, is null.</summary>
internal static partial class JsonFunctions
{
    /// <summary>An object's member by name, or an array's element by its place from 0. Of equal names the last counts.</summary>
    public static Function Member { get; } = new MemberFunction();

    /// <summary>A string without its quotes and escapes, JSON's null as null, and all else as it is written.</summary>
    public static Function Text { get; } =
        new RowFunction(501, "json_text", ColumnType.String, [ColumnType.Json], (args, row, to) =>
    {
        var json = Start(args[0].Bytes(row));
        if (json.TokenType == JsonTokenType.Null)
        {
            to.SetNull(row);
        }
        else if (json.TokenType == JsonTokenType.String)
        {
            // Taking escapes away never makes a string longer.
            var length = json.CopyString(to.AllocateBytes(row, json.ValueSpan.Length));
            to.Words[row] = ValueVector.Slice(to.StartOf(row), length);
        }
        else
        {
            to.SetBytes(row, args[0].Bytes(row).Trim(" \t"u8));
        }
    });

    /// <summary>The <see cref="JsonValueKind"/>.</summary>
    public static Function Kind { get; } =
        new RowFunction(502, "json_kind", ColumnType.Int32, [ColumnType.Json], (args, row, to) =>
        to.Words[row] = (long)Start(args[0].Bytes(row)).Kind());

    public static Function[] All => [Member, Text, Kind];

    /// <summary>The value at a path such as <c>$.lines[0]."unit price"</c>.</summary>
    public static Expr AtPath(Expr json, string path)
    {
        var steps =
            Path().Match(path) is { Success: true } match && (json.Type == ColumnType.Json || json is Constant { Stored: null })
            ? match.Groups["step"].Captures
            : throw QueryLimits.Invalid(json.Type == ColumnType.Json
                ? "A JSON path is $ and then steps such as .name, .\"any name\" and [0]."
                : $"'{json}' is {json.Codec.Name}, and only json has paths.");
        return steps.Aggregate(json, (owner, step) => Member.Call(owner, step.Value[0] == '['
            ? Constant.Of(int.Parse(step.ValueSpan[1..^1], CultureInfo.InvariantCulture))
            : Constant.Of(step.Value[1..].Trim('"'))));
    }

    [GeneratedRegex("""^\$(?<step>\.[^."\[]+|\."[^"]*"|\[[0-9]{1,9}\])*\z""")]
    private static partial Regex Path();

    private static Utf8JsonReader Start(ReadOnlySpan<byte> text)
    {
        var json = new Utf8JsonReader(text);
        json.Read();
        return json;
    }

    private sealed class MemberFunction() : Function(500, "->")
    {
        public override Expr Call(params Expr[] arguments) => Expressions.Call.Of(
            this,
            ColumnType.Json,
            Fit(
                arguments, ColumnType.Json, arguments is [_, { Type: ColumnType.String }]
                    ? ColumnType.String
                    : ColumnType.Int64));

        public override void Run(ValueVector[] arguments, ValueVector result) => RowFunction.RunSteps(Find, arguments, result);

        private static void Find(ValueVector[] args, int row, ValueVector to)
        {
            var (key, byName, start, end) = (args[1], args[1].Type == ColumnType.String, -1, -1);
            var json = Start(args[0].Bytes(row));
            var isOwner = json.TokenType == (byName ? JsonTokenType.StartObject : JsonTokenType.StartArray);
            for (var place = 0; isOwner && (byName || start < 0) && json.NextChild(); place++)
            {
                var isWanted = byName ? json.ValueTextEquals(key.Bytes(row)) : place == key.Words[row];
                if (byName)
                {
                    json.Read();
                }

                var from = (int)json.TokenStartIndex;
                json.Skip();
                (start, end) = isWanted ? (from, (int)json.BytesConsumed) : (start, end);
            }

            if (start < 0)
            {
                to.SetNull(row);
            }
            else
            {
                to.SetPart(row, args[0], start, end - start);
            }
        }
    }
}
