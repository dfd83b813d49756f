using System.Globalization;
using System.Text;

namespace ClusterDb.Model.Configuration;

/// <summary>Reads a configuration string by recursive descent. Its messages quote no values, which may be secrets.</summary>
internal sealed class ConfigParser(string text, int start = 0)
{
    public const int MaxDepth = 32;

    private const string Spaces = " \t\r\n";
    private const string Openers = "([{";
    private const string Closers = ")]}";
    private const string WordEnds = ",=:" + Spaces + Closers;
    private const string Suffixes = "bkmgtp";
    private const int End = -1;

    private static readonly ConfigValue Present = new(ConfigKind.Boolean, "", number: 1);

    private int _at = start;

    private int Next => _at < text.Length ? text[_at] : End;

    /// <summary>Brackets around the whole string are optional, so a JSON object is one too.</summary>
    public ConfigValue ReadAll()
    {
        SkipSpaces();
        var all = NextIsOneOf(Openers) ? ReadGroup(depth: 0) : ReadItems(_at, End, depth: 0);
        SkipSpaces();
        return Next == End ? all : throw Error("nothing may follow the brackets around the whole string");
    }

    private static ConfigValue Classify(string word) => word switch
    {
        "true" => new(ConfigKind.Boolean, word, number: 1),
        "false" => new(ConfigKind.Boolean, word, number: 0),
        _ => NumberIn(word) is { } number ? new(ConfigKind.Number, word, number) : new(ConfigKind.Text, word),
    };

    private static long? NumberIn(string word)
    {
        var digits = word.AsSpan(0, word.AsSpan().LastIndexOfAnyInRange('0', '9') + 1);
        if (!long.TryParse(digits, NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out var number))
        {
            return null;
        }

        foreach (var suffix in word.AsSpan(digits.Length))
        {
            var shift = 10 * Suffixes.IndexOf(char.ToLowerInvariant(suffix));
            if (shift < 0 || (shift > 0 && number < 0) || number > long.MaxValue >> shift)
            {
                return null;
            }

            number <<= shift;
        }

        return number;
    }

    private ConfigValue ReadGroup(int depth)
    {
        if (depth == MaxDepth)
        {
            throw Error($"brackets may nest {MaxDepth} deep at most");
        }

        var opener = _at++;
        return ReadItems(opener, Closers[Openers.IndexOf(text[opener])], depth + 1);
    }

    private ConfigValue ReadItems(int from, int closer, int depth)
    {
        List<KeyValuePair<string, ConfigValue>> items = [];
        do
        {
            SkipSpaces();
            if (!AtItemEnd())
            {
                items.Add(ReadItem(depth));
            }
        }
        while (Take(","));

        if (Next != closer)
        {
            throw Error(closer == End ? "a comma or the end is expected" : $"a comma or the closing {(char)closer} is expected");
        }

        _at += closer == End ? 0 : 1;
        return new(ConfigKind.Group, text[from.._at], items: [.. items]);
    }

    private KeyValuePair<string, ConfigValue> ReadItem(int depth)
    {
        // A group stands for a key only as an item of a list.
        var key = NextIsOneOf("=:") || (depth == 0 && NextIsOneOf(Openers)) ? "" : ReadValue(depth).Text;
        if (key.Length == 0)
        {
            throw Error("a key is missing");
        }

        return new(key, Take("=:") && !AtItemEnd() ? ReadValue(depth) : Present);
    }

    private ConfigValue ReadValue(int depth)
    {
        var value = NextIsOneOf(Openers) ? ReadGroup(depth)
            : Next == '"' ? new(ConfigKind.Text, ReadQuoted())
            : Classify(ReadWord());
        SkipSpaces();
        return value;
    }

    private string ReadWord()
    {
        var from = _at;
        var mayBegin = char.IsAsciiLetterOrDigit(text[_at]) || NextIsOneOf("-./_");
        for (; _at == from || (Next != End && !NextIsOneOf(WordEnds)); _at++)
        {
            if (!mayBegin || Next is < '!' or > '~')
            {
                throw Error("this character needs double quotes around its word");
            }
        }

        return text[from.._at];
    }

    private string ReadQuoted()
    {
        var result = new StringBuilder();
        for (_at++; Next != '"'; _at++)
        {
            result.Append(Next switch
            {
                End => throw Error("the closing quote is missing"),
                < ' ' or 0x7F => throw Error("a control character must be written as an escape"),
                '\\' => ReadEscape(),
                var plain => (char)plain,
            });
        }

        _at++;
        return result.ToString();
    }

    /// <summary>Stops on the escape's last character.</summary>
    private char ReadEscape()
    {
        _at++;
        if (Next == 'u' && _at + 4 < text.Length && text.AsSpan(_at + 1, 4) is var digits && !digits.Contains('\0')
            && ushort.TryParse(digits, NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture, out var unit))
        {
            _at += 4;
            return (char)unit;
        }

        return "\"\\/bfnrt".IndexOf((char)Next) is >= 0 and var known
            ? "\"\\/\b\f\n\r\t"[known]
            : throw Error("the escape is not one of JSON's");
    }

    private bool NextIsOneOf(string characters) => Next != End && characters.Contains(text[_at]);

    private bool AtItemEnd() => Next is End or ',' || NextIsOneOf(Closers);

    private bool Take(string characters)
    {
        var taken = NextIsOneOf(characters);
        _at += taken ? 1 : 0;
        SkipSpaces();
        return taken;
    }

    private void SkipSpaces()
    {
        while (NextIsOneOf(Spaces))
        {
            _at++;
        }
    }

    private FormatException Error(string why) => new($"The configuration is malformed at character {_at + 1}: {why}.");
}
