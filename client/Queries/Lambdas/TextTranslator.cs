using System.Globalization;
using System.Linq.Expressions;

namespace ClusterDb.Client.Queries.Lambdas;

/// <summary>
/// The methods of <see cref="string"/> and <see cref="TextSearch"/>. A search that names no comparison is ordinal.
/// </summary>
internal static class TextTranslator
{
    /// <summary>The only letters whose case depends on the culture.</summary>
    private const string CulturalLetters = "iI\u0130\u0131\u017F";

    /// <summary>Each name takes some of a query's parts. Beyond this many, a last <c>Select</c> spells the enum itself.</summary>
    private const int MaxEnumNames = 64;

    public static Term Translate(LambdaTranslator translator, MethodCallExpression call, Expression[] operands)
    {
        switch (call.Method.Name, operands)
        {
            case (nameof(string.Concat), _):
                return Concat(translator, operands is [NewArrayExpression many] ? [.. many.Expressions] : operands);
            case (nameof(string.Format), [ConstantExpression { Value: string format }, .. var holes]):
                return Concat(translator, PartsOf(format, holes switch
                {
                    [NewArrayExpression { NodeType: ExpressionType.NewArrayInit } array] => [.. array.Expressions],
                    _ => holes,
                }));
            case (nameof(string.IsNullOrEmpty), [var text]):
                return ValueTerm.Of(TermEquality.IsAmong(translator.Translate(text), [null, ""]));
            case (nameof(string.IsNullOrWhiteSpace), [var text]):
                var value = translator.Argument(text);
                return ValueTerm.Of(
                    Condition.Or(Condition.IsNull(value), Condition.Holds(TextFunctions.IsWhiteSpace.Call(value))));
            case (nameof(string.StartsWith) or nameof(string.EndsWith) or nameof(string.Contains), [_, _] or [_, _, _]):
                return ValueTerm.Of(Search(translator, call.Method.Name, operands));
            case (nameof(TextSearch.HasWords) or nameof(TextSearch.HasWordsStartingWith), [var text, var words]):
                return ValueTerm.Of(WordSearch.HasAll(
                    translator.Argument(text),
                    (string?)translator.Local(words) ?? throw QueryLimits.Invalid("The words to search for cannot be null."),
                    asPrefixes: call.Method.Name != nameof(TextSearch.HasWords)));
            case (nameof(TextSearch.CollationKey), [var text, var collation]):
                return Comparers.Collated(translator.Translate(text), Comparers.CollationOf(translator.Local(collation)));
            default:
                return ValueTerm.Of(Compute(translator, call, operands), call.Type);
        }
    }

    /// <summary>As in C#, null adds nothing.</summary>
    public static Term Concat(LambdaTranslator translator, Expression[] parts)
    {
        Expr[] texts = [.. parts.Select(part => Conditional.Coalesce(Spell(translator, part), Constant.Of("")))];
        return ValueTerm.Of(texts is [var only] ? only : TextFunctions.Concat.Call(texts), typeof(string));
    }

    /// <summary>
    /// What <see cref="object.ToString"/> gives, for the types of which a node spells values as the culture does.
    /// </summary>
    public static Expr Spell(LambdaTranslator translator, Expression part)
    {
        var term = translator.Translate(part);
        if (term is LocalTerm { Source.Type: var type } local && !type.IsByRefLike
            && (type == typeof(string) || !ElementTranslator.IsCollection(type)))
        {
            return Constant.Of(local.Value?.ToString() ?? "");
        }

        var value = ValueTerm.Argument(term);
        var isSpelledAlike = value.Type is ColumnType.String or ColumnType.Uuid
            || (Coercion.IsInteger(value.Type) && NumberFormatInfo.CurrentInfo.NegativeSign == "-");
        var text = !isSpelledAlike ? throw Untranslatable.Of(part, "a node would not spell it as .NET does.")
            : term is ValueTerm { Shape.Type: { IsEnum: true } enumType } ? EnumText.Of(value, NamesOf(enumType))
            : Casts.To(ColumnType.String, value);
        return part.Type != part.Type.Bare() ? Conditional.Coalesce(text, Constant.Of("")) : text;
    }

    private static IEnumerable<KeyValuePair<string, Int128>> NamesOf(Type type)
    {
        var numbers = Enum.GetValuesAsUnderlyingType(type);
        return numbers.Length > MaxEnumNames || type.IsDefined(typeof(FlagsAttribute), inherit: false)
            ? throw Untranslatable.Because($"a node spells only enums that are not flags and have up to {MaxEnumNames} names.")
            : numbers.Cast<object>().Select(number => KeyValuePair.Create(
                Enum.ToObject(type, number).ToString()!, (Int128)Convert.ToDecimal(number, CultureInfo.InvariantCulture)));
    }

    /// <summary>The text and the holes of an interpolated string, in order.</summary>
    private static Expression[] PartsOf(string format, Expression[] holes)
    {
        List<Expression> parts = [];
        for (var rest = format.AsSpan(); ;)
        {
            var brace = rest.IndexOfAny('{', '}');
            if (brace < 0)
            {
                return [.. parts, Expression.Constant(rest.ToString())];
            }

            var after = rest[(brace + 1)..];
            if (after.StartsWith(rest[brace]))
            {
                parts.Add(Expression.Constant(rest[..(brace + 1)].ToString()));
                rest = after[1..];
            }
            else if (rest[brace] == '{' && after.IndexOf('}') is > 0 and var end
                && int.TryParse(after[..end], NumberStyles.None, CultureInfo.InvariantCulture, out var hole)
                && hole < holes.Length)
            {
                parts.AddRange(Expression.Constant(rest[..brace].ToString()), holes[hole]);
                rest = after[(end + 1)..];
            }
            else
            {
                throw Untranslatable.Because("a node fills only holes that have no format and no width.");
            }
        }
    }

    private static Condition Search(LambdaTranslator translator, string method, Expression[] operands)
    {
        var (text, part) = Collated(translator, operands);
        return part is Constant { Stored: null } ? throw QueryLimits.Invalid($"What '{text}' is searched for cannot be null.")
            : method == nameof(string.StartsWith) ? TextConditions.StartsWith(text, part)
            : method == nameof(string.EndsWith) ? TextConditions.EndsWith(text, part)
            : TextConditions.Contains(text, part);
    }

    private static (Expr Text, Expr Part) Collated(LambdaTranslator translator, Expression[] operands)
    {
        var collation = Comparers.CollationOf(operands is [_, _, var way] ? translator.Local(way) : null);
        return (Key(operands[0]), Key(operands[1]));

        Expr Key(Expression operand) => Collations.Key(translator.Argument(operand), collation);
    }

    private static Expr Compute(LambdaTranslator translator, MethodCallExpression call, Expression[] operands)
    {
        switch (call.Method.Name, operands)
        {
            case (nameof(ToString), [var text]):
                return translator.Argument(text);
            case ("get_Chars", [var text, var place]):
                return TextFunctions.Substring.Call(translator.Argument(text), translator.Argument(place), Constant.Of(1));
            case (nameof(string.Substring), _):
                return TextFunctions.Substring.Call(Array.ConvertAll(operands, translator.Argument));
            case (nameof(string.Replace), [_, _, _]):
                return TextFunctions.Replace.Call(
                    translator.Argument(operands[0]), translator.Argument(operands[1]), Spell(translator, operands[2]));
            case (nameof(string.IndexOf) or nameof(string.LastIndexOf), [_, _] or [_, _, { Type.IsEnum: true }]):
                var (within, part) = Collated(translator, operands);
                var search = call.Method.Name == nameof(string.IndexOf) ? TextFunctions.IndexOf : TextFunctions.LastIndexOf;
                return search.Call(within, part);
            case (nameof(string.Trim) or nameof(string.TrimStart) or nameof(string.TrimEnd), [var text, ..]):
                var trim = call.Method.Name == nameof(string.Trim) ? TextFunctions.Trim
                    : call.Method.Name == nameof(string.TrimStart) ? TextFunctions.TrimStart
                    : TextFunctions.TrimEnd;
                var given = operands is [_, var letters] ? translator.Local(letters) : null;
                return (given is char[] many ? new string(many) : given?.ToString()) is { Length: > 0 } trimmed
                    ? trim.Call(translator.Argument(text), Constant.Of(trimmed))
                    : trim.Call(translator.Argument(text));
            case (nameof(string.ToUpperInvariant), [var text]):
                return TextFunctions.Upper.Call(translator.Argument(text));
            case (nameof(string.ToLowerInvariant), [var text]):
                return TextFunctions.Lower.Call(translator.Argument(text));
            case (nameof(string.ToUpper) or nameof(string.ToLower), [var text, ..]):
                var culture =
                    (operands is [_, var named] ? (CultureInfo?)translator.Local(named) : null) ?? CultureInfo.CurrentCulture;
                return ChangeCase(translator.Argument(text), culture, call.Method.Name == nameof(string.ToUpper));
            default:
                throw ComparisonTranslator.IsThreeWay(call)
                    ? Untranslatable.Because("compare its result with 0.")
                    : CallTranslator.Unknown();
        }
    }

    /// <summary>
    /// A node knows no culture, and changes only the ASCII ones of these letters. Those that a culture treats otherwise are
    /// replaced first.
    /// </summary>
    private static Expr ChangeCase(Expr text, CultureInfo culture, bool toUpper)
    {
        foreach (var letter in CulturalLetters)
        {
            var changed = Change(culture, letter);
            text = changed == (char.IsAscii(letter) ? Change(CultureInfo.InvariantCulture, letter) : letter)
                ? text
                : TextFunctions.Replace.Call(text, Constant.Of(letter), Constant.Of(changed));
        }

        return (toUpper ? TextFunctions.Upper : TextFunctions.Lower).Call(text);

        char Change(CultureInfo by, char letter) => toUpper ? char.ToUpper(letter, by) : char.ToLower(letter, by);
    }
}
