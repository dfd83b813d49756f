using System.Text.RegularExpressions;

namespace ClusterDb.Client.Sql.Parsing;

/// <summary>Names the SQL that is not supported by its first token, which is where the grammar stops.</summary>
internal static partial class UnsupportedSql
{
    public static (string Feature, string? Instead)? StartingWith(string token) => token.ToLowerInvariant() switch
    {
        var word and ("create" or "alter" or "drop" or "truncate" or "reindex") =>
            ($"'{word}'", "Tables and indexes are defined through the SDK, the clusterdb program or HTTP."),
        var word and ("begin" or "commit" or "rollback" or "savepoint") =>
            ($"'{word}'", "Each statement is a transaction, unless the SDK runs it in one."),
        var word and ("union" or "intersect" or "except" or "returning" or "natural" or "lateral" or "tablesample" or "glob"
            or "regexp" or "grant" or "revoke" or "merge" or "replace" or "pragma" or "vacuum" or "copy" or "show") =>
            ($"'{word}'", null),
        var word and ("right" or "full") => ($"A {word} join", "Use a left join."),
        var word and ("isnull" or "notnull") => ($"'{word}'", "Use 'is null' or 'is not null'."),
        var word and ("over" or "window" or "within") => ($"A window function ('{word}')", null),
        "with" => ("A common table expression ('with')", "Use a subquery in 'from'."),
        "select" or "exists" => ("A subquery other than the first item of 'from'", "Use a join."),
        "using" => ("'using'", "A join takes 'on', and a delete only one table."),
        "fetch" => ("'fetch'", "Use 'limit'."),
        var word and ("row" or "rows") => ($"'{word}' after a number", "Leave it out."),
        "for" => ("A locking clause ('for')", "Reads in a write transaction are serializable already."),
        "similar" => ("'similar to'", "Use 'like'."),
        "match" => ("'match'", "Use has_words."),
        "at" => ("'at time zone'", null),
        "indexed" => ("'indexed by'", null),
        "$" or "@" or ":" => ("A named or numbered parameter", "Use '?'."),
        "`" => ("A name in backquotes", "Use double quotes."),
        var symbol and ("^" or "~" or "&&") => ($"The operator '{symbol}'", null),
        _ => null,
    };

    /// <summary>Some forms begin with a word that could be a column's name, so the grammar stops only behind it.</summary>
    public static (string Feature, string? Instead)? After(ReadOnlySpan<char> text) =>
        ArrayStart().IsMatch(text) ? ("'array[…]'", "Use 'in (…)', or a parameter.")
        : TrimSide().IsMatch(text) ? ("'trim' with 'both', 'leading' or 'trailing'", "Use trim, ltrim or rtrim.")
        : null;

    [GeneratedRegex(@"\barray\s*\[[^\[\]]*\z", RegexOptions.IgnoreCase | RegexOptions.RightToLeft)]
    private static partial Regex ArrayStart();

    [GeneratedRegex(@"\btrim\s*\(\s*(both|leading|trailing)\s*\z", RegexOptions.IgnoreCase | RegexOptions.RightToLeft)]
    private static partial Regex TrimSide();
}
