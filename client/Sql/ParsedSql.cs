using System.Globalization;
using System.Text;

namespace ClusterDb.Client.Sql;

/// <summary>A statement that has been parsed, with a value for each of its parameters.</summary>
internal sealed class ParsedSql
{
    private readonly object?[] _values;

    private ParsedSql(string text, object?[] values)
    {
        (Source, _values) = (new(text), values);
        Syntax = StatementGrammar.Parse(Source);
        Tables = [.. Syntax.Tables];
    }

    public SqlSource Source { get; }

    public StatementSyntax Syntax { get; }

    public NameSyntax[] Tables { get; }

    public static ParsedSql Of(string text, object?[]? parameters)
    {
        ArgumentNullException.ThrowIfNull(text);

        // C# passes a lone null as the array itself, and a lone array of strings or the like as the array of parameters.
        var sql = new ParsedSql(text, parameters?.GetType() == typeof(object[]) ? [.. parameters] : [parameters]);
        var (places, given) = (sql.Source.ParameterPlaces, sql._values.Length);
        return places.Count == given ? sql : throw sql.Source.Error(
            places.Count > given ? places[given] : text.Length,
            $"The statement has {places.Count} parameter{(places.Count == 1 ? "" : "s")}, "
                + $"and {given} {(given == 1 ? "value was" : "values were")} given.");
    }

    /// <summary>Each hole becomes a <c>?</c>.</summary>
    public static ParsedSql Of(FormattableString interpolated)
    {
        ArgumentNullException.ThrowIfNull(interpolated);
        var (text, places, values) = (new StringBuilder(), new List<int>(), new List<object?>());
        for (var rest = interpolated.Format.AsSpan(); !rest.IsEmpty;)
        {
            if (rest is not ['{', not '{', ..])
            {
                text.Append(rest[0]);
                rest = rest[(rest is ['{', '{', ..] or ['}', '}', ..] ? 2 : 1)..];
                continue;
            }

            var close = Math.Max(rest.IndexOf('}'), 1);
            places.Add(text.Length);
            values.Add(int.TryParse(rest[1..close], CultureInfo.InvariantCulture, out var index)
                ? interpolated.GetArgument(index)
                : throw new SqlSource("").Error(text.Length, "A hole is a parameter, so it takes neither a format nor a width."));
            text.Append('?');
            rest = rest[(close + 1)..];
        }

        var sql = new ParsedSql(text.ToString(), [.. values]);
        return places.Except(sql.Source.ParameterPlaces).ToList() is [var hidden, ..]
            ? throw sql.Source.Error(
                hidden, "A hole is a parameter, so it cannot be within quotes or a comment. Join text to it with ||.")
            : sql.Source.ParameterPlaces.Except(places).ToList() is [var bare, ..]
            ? throw sql.Source.Error(bare, "In an interpolated statement, a parameter is a hole and not a '?'.")
            : sql;
    }

    /// <summary>The arguments for a run that begins now.</summary>
    public SqlArguments Begin() => new(_values, DateTime.UtcNow);
}
