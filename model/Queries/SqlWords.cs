using System.Collections.Frozen;

namespace ClusterDb.Model.Queries;

/// <summary>The words of SQL, for the parser and for whatever writes or completes SQL. They count in any case.</summary>
internal static class SqlWords
{
    /// <summary>The words that need double quotes to name a table or a column. After a dot, any word is a name.</summary>
    public static FrozenSet<string> Reserved { get; } = SetOf(
        "all and as between case default distinct else end except exists false from group having in intersect into is join "
        + "like limit not null on or order select then true union when where with");

    /// <summary>The words that can follow a result or a table, and so are an alias only after "as".</summary>
    public static FrozenSet<string> Continuing { get; } = SetOf(
        "asc at collate cross desc escape fetch filter for full glob ilike indexed inner isnull lateral left match natural "
        + "notnull nulls offset outer over regexp returning right set similar starts tablesample using values window within");

    /// <summary>The keywords of what is supported, for completion.</summary>
    public static IReadOnlyList<string> Keywords { get; } = (
        "all and any as asc between by case cast collate cross default delete desc distinct else end escape explain false "
        + "filter first from group having ilike in inner insert interval into is join last left like limit not null nulls "
        + "offset on or order outer select set starts then true update values when where with").Split(' ');

    public static bool IsWordPart(char c) => char.IsLetterOrDigit(c) || c == '_';

    /// <summary>A name as SQL must spell it: as it is if it is a plain word, and otherwise in double quotes.</summary>
    public static string Quote(string name) =>
        name is [not (>= '0' and <= '9'), ..] && name.All(IsWordPart) && !Reserved.Contains(name)
            ? name
            : $"\"{name.Replace("\"", "\"\"", StringComparison.Ordinal)}\"";

    private static FrozenSet<string> SetOf(string words) => words.Split(' ').ToFrozenSet(StringComparer.OrdinalIgnoreCase);
}
