using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;

namespace ClusterDb.Model.Schema;

/// <summary>
/// Reads a type such as <c>list&lt;object{sku:string,count:int32}&gt;?</c>. A member's name that has other characters than
/// letters and digits stands in double quotes, in which a quote is doubled. The type of a column or member may be followed by a
/// default and by former names: <c>int32=7 was(count)</c>.
/// </summary>
internal sealed partial class TypeParser(string column, string text)
{
    // A default can be encoded only once the whole type is known. Until then, StoredDefault holds its place in this list.
    private readonly List<string> _defaults = [];
    private int _at;

    public static Column Parse(string name, string typeName)
    {
        var parser = new TypeParser(name, typeName);
        var column = parser.ReadType(name, depth: 0);
        if (parser._defaults.Count > 0)
        {
            ColumnRules.CheckType(column);
            column = parser.WithDefaults(new(column, Position: 0, Id: 1));
        }

        ColumnRules.Check(parser.Peek() is null ? column : throw parser.Unknown());
        return column;
    }

    /// <summary>The colon between a column's name and its type, or -1. Both may hold other colons.</summary>
    public static int FindType(string definition) =>
        StartOfLongType().Match(definition) is { Success: true } start ? start.Index : definition.LastIndexOf(':');

    /// <summary>Splits a list of definitions at the commas that are not within a type.</summary>
    public static IEnumerable<string> SplitDefinitions(string list)
    {
        var (start, depth, isQuoted, isInType) = (0, 0, false, false);
        for (var at = 0; at < list.Length; at++)
        {
            isInType |= list[at] == ':';
            isQuoted ^= depth > 0 && list[at] == '"';
            switch (isQuoted ? '"' : list[at])
            {
                case '<' or '{' or '(' when isInType:
                    depth++;
                    break;
                case '>' or '}' or ')' when depth > 0:
                    depth--;
                    break;
                case '=' when isInType:
                    at = DefaultText.EndOf(list, at + 1) - 1;
                    break;
                case ',' when depth == 0:
                    yield return list[start..at];
                    (start, isInType) = (at + 1, false);
                    break;
            }
        }

        yield return list[start..];
    }

    [GeneratedRegex(
        @":\s*((object|oneof|list|map|enum|flags|sequence)\s*[<{]|[a-z0-9]+(\s*\?)?(\s*=|\s+was\s*\())",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex StartOfLongType();

    private Column WithDefaults(ColumnSlot slot) => slot.Column with
    {
        Members = slot.Column.HasMembers ? Array.ConvertAll(((NestedCodec)slot.Codec).Members, WithDefaults) : [],
        StoredDefault =
            slot.Column.StoredDefault is { } place ? DefaultText.Encode(slot, _defaults[BitConverter.ToInt32(place)]) : null,
    };

    private Column ReadType(string name, int depth)
    {
        var word = depth <= NestedCodec.MaxDepth ? ReadName().ToLowerInvariant() : throw ColumnRules.TooDeep(column);
        var type = word switch
        {
            "object" or "oneof" => new Column(name, word == "object" ? ColumnType.Object : ColumnType.OneOf)
            {
                Members = ReadList('{', '}', _ => ReadType(ReadNameBefore(':'), depth + 1)),
            },
            "list" => new Column(name, ColumnType.List)
            {
                Members = ReadList('<', '>', _ => ReadType(ListCodec.Item, depth + 1)),
            },
            "map" => new Column(name, ColumnType.Map)
            {
                Members = ReadList('<', '>', at => ReadType(at == 0 ? MapCodec.Key : MapCodec.Value, depth + 1)),
            },
            "parent" => new Column(name, ColumnType.Parent) { LevelsUp = int.CreateSaturating(ReadArgument(ReadNumber)) },
            "enum" or "flags" => new Column(name, Peek() == '<' ? ReadArgument(() => Scalar(ReadName())) : ColumnType.Int32)
            {
                Enum = new(ReadList('{', '}', _ => KeyValuePair.Create(ReadNameBefore('='), ReadNumber())), word == "flags"),
            },
            TypeText.Serial when depth == 0 && Peek() != '?' => new Column(name, ColumnType.Int64) { IsSerial = true },
            "sequence" when depth == 0 => ReadSequence(name),
            _ => new Column(name, Scalar(word)),
        };
        return ReadDetails(Take('?') ? type with { IsNullable = true } : type);
    }

    private Column ReadSequence(string name)
    {
        _at = text.IndexOf('>', StringComparison.Ordinal) is >= 0 and var close ? close + 1 : text.Length;
        _at += text.AsSpan(_at) is ['?', ..] ? 1 : 0;
        return SequenceType.Parse(name, text[.._at].TrimStart()) ?? throw Unknown();
    }

    private Column ReadDetails(Column type)
    {
        if (Take('='))
        {
            type = type with { StoredDefault = BitConverter.GetBytes(_defaults.Count) };
            _defaults.Add(text[_at..(_at = DefaultText.EndOf(text, _at))].Trim());
        }

        while (Peek() is { } next && char.IsAsciiLetter(next))
        {
            type = ReadName().ToLowerInvariant() switch
            {
                TypeText.Was => type with { FormerNames = ReadList('(', ')', _ => ReadName()) },
                TypeText.Retired => type with { IsRetired = true },
                _ => throw Unknown(),
            };
        }

        return type;
    }

    private ColumnType Scalar(string word) =>
        ValueCodec.All.FirstOrDefault(codec => codec.Name.Equals(word, StringComparison.OrdinalIgnoreCase))?.Type
            ?? throw Unknown();

    private T ReadArgument<T>(Func<T> read) => ReadList('<', '>', _ => read()) is [var only] ? only : throw Unknown();

    private List<T> ReadList<T>(char open, char close, Func<int, T> readItem)
    {
        List<T> items = Take(open) ? [] : throw Unknown();
        while (!Take(close))
        {
            items.Add(items.Count == 0 || Take(',') ? readItem(items.Count) : throw Unknown());
        }

        return items;
    }

    private Int128 ReadNumber() =>
        Int128.TryParse(ReadName(), NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out var number)
            ? number
            : throw Unknown();

    private string ReadNameBefore(char separator) => ReadName() is var name && Take(separator) ? name : throw Unknown();

    private string ReadName()
    {
        var name = new StringBuilder();
        if (Peek() != '"')
        {
            while (_at < text.Length && TypeText.IsPlain(text[_at]))
            {
                name.Append(text[_at++]);
            }

            return name.ToString();
        }

        // Each turn reads from one quote to the next, so a doubled quote joins two runs.
        for (var isFirst = true; _at < text.Length && text[_at] == '"'; isFirst = false)
        {
            var end = text.IndexOf('"', _at + 1) is >= 0 and var found ? found : throw Unknown();
            name.Append(text.AsSpan()[(isFirst ? _at + 1 : _at)..end]);
            _at = end + 1;
        }

        return name.ToString();
    }

    private bool Take(char wanted)
    {
        var isThere = Peek() == wanted;
        _at += isThere ? 1 : 0;
        return isThere;
    }

    private char? Peek()
    {
        _at = text.Length - text.AsSpan(_at).TrimStart(" \t\r\n").Length;
        return _at < text.Length ? text[_at] : null;
    }

    private ClusterDbException Unknown() => Names.Invalid(
        $"Column '{Excerpt.Of(column)}' has the unknown type '{Excerpt.Of(text)}'. "
        + $"The types are {string.Join(", ", ValueCodec.All.Select(codec => codec.Name))}, {TypeText.Serial}, sequence<T>, "
        + "list<T>, map<K,V>, object{name:T,...}, oneof{name:object{...},...} and enum{Name=0,...}; add ? to allow null, "
        + "and =VALUE for a default.");
}
