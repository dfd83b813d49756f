namespace ClusterDb.Model.Indexes;

/// <summary>Writes an index's term as the text from which the SQL parser makes the same expression again.</summary>
internal static class TermText
{
    // By the collation's number.
    private static readonly string[] CollationNames = ["ordinal", "ignore_case", "ignore_accents", "ignore_case_and_accents"];

    public static string Of(Expr term) => IndexTerms.PlainColumnOf(term) ?? term switch
    {
        EachElement { Collection: Call { Function: WordSearch } words } => Write(words),
        _ => Collations.Of(term) is (var text, not Collation.Ordinal and var collation) ? Collated(text, collation) : Write(term),
    };

    public static string Write(Expr expr) => expr switch
    {
        ColumnRead read => SqlWords.Quote(read.Name),
        MemberRead member => $"{Operand(member.Owner)}.{SqlWords.Quote(member.Slot.Column.Name)}",
        EachElement each => Operand(each.Collection) + each.Suffix,
        Constant constant => Typed(constant),
        Call call => Write(call),
        Conditional choice when IsCoalesce(choice) => $"coalesce({string.Join(", ", Choices(choice).Select(Write))})",
        Conditional choice => $"case when {ConditionText.Of(choice.Test)} then {Write(choice.Then)}"
            + $"{(choice.Otherwise is Constant { Stored: null } ? "" : $" else {Write(choice.Otherwise)}")} end",
        Condition test => ConditionText.Of(test),
        OverElements over => Write(over),
        _ => expr.Name,
    };

    /// <summary>An expression with the parentheses that it needs beside an operator.</summary>
    public static string Operand(Expr expr) =>
        expr is Condition || (expr is Call call && OperatorOf(call) is not null) ? $"({Write(expr)})" : Write(expr);

    /// <summary>A value as it is written where something else gives it its type.</summary>
    public static string Literal(ValueCodec codec, object? value) => value switch
    {
        null => "null",
        _ when codec.Format(value) is var text
            && (value is bool || (ExactNumber.IsNumeric(codec.Type) && char.IsAsciiDigit(text[^1]))) =>
            text,
        _ => Quoted(codec.Format(value)),
    };

    private static string Quoted(string text) => $"'{text.Replace("'", "''", StringComparison.Ordinal)}'";

    private static string Collated(Expr text, Collation collation) => $"{Operand(text)} collate {CollationNames[(int)collation]}";

    /// <summary>A constant that has its type by itself.</summary>
    private static string Typed(Constant constant) => constant.Value is null or bool or int or string or decimal { Scale: > 0 }
        ? Literal(constant.Codec, constant.Value)
        : $"cast({Quoted(constant.Codec.Format(constant.Value))} as {constant.Codec.Name})";

    private static string? OperatorOf(Call call) =>
        call.Function == TextFunctions.Concat ? "||"
        : call.Function is LikeFunction || !char.IsAsciiLetter(call.Function.Name[0]) ? call.Function.Name
        : null;

    private static string Write(Call call)
    {
        var (function, arguments) = (call.Function, WithoutImplicitCasts(call));
        return function switch
        {
            Casts => $"cast({Write(call.Children[0])} as {call.Codec.Name})",
            LikeFunction { Collation: var collation } =>
                (collation == Collation.Ordinal ? Operand(arguments[0]) : Collated(Collations.Of(arguments[0]).Text, collation))
                + $" like {Operand(arguments[1])}"
                + (arguments[2] is Constant { Value: "" } ? "" : $" escape {Operand(arguments[2])}"),
            _ when OperatorOf(call) is { } symbol => string.Join($" {symbol} ", arguments.Select(BesideOperator)),
            _ => $"{NameInSql(call)}({string.Join(", ", arguments.Select(Write))})",
        };

        // A number takes the type of a float beside it.
        string BesideOperator(Expr operand) =>
            operand is Constant constant && Coercion.IsFloat(constant.Type)
                && Array.TrueForAll(arguments, each => each.Type == constant.Type)
                ? Literal(constant.Codec, constant.Value)
                : Operand(operand);
    }

    /// <summary>Where SQL's function of a name differs from C#'s, a prefix asks for C#'s.</summary>
    private static string NameInSql(Call call) =>
        call is { Function.Name: "substring" or "least" or "greatest" }
            or { Function.Name: "trim" or "ltrim" or "rtrim", Children: [_] }
            ? $"dotnet_{call.Function.Name}"
            : call.Function.Name;

    /// <summary>A call's arguments, without their casts if the function would add just those by itself.</summary>
    private static Expr[] WithoutImplicitCasts(Call call)
    {
        var bare = Array.ConvertAll(call.Children, argument => argument switch
        {
            Call { Function: Casts, Children: [var inner] } => inner,
            Constant { Value: long or decimal { Scale: 0 } } whole
                when ValueCodec.For(ColumnType.Int32).Convert(whole.Value) is { } small => Constant.Of(small),
            _ => argument,
        });
        try
        {
            return call.With(bare).Equals(call) ? bare : call.Children;
        }
        catch (ClusterDbException)
        {
            return call.Children;
        }
    }

    private static bool IsCoalesce(Conditional choice) => choice.Test.Equals(Condition.IsNull(choice.Otherwise));

    private static IEnumerable<Expr> Choices(Expr value) =>
        value is Conditional choice && IsCoalesce(choice) ? Choices(choice.Then).Prepend(choice.Otherwise) : [value];

    private static string Write(OverElements over)
    {
        var (kind, filter) = (over.Aggregate.Kind, over.Aggregate.Filter);
        var value = filter == Condition.True ? over.Aggregate.Argument : ((Conditional)over.Aggregate.Argument).Then;
        if (kind == AggregateKind.First && value is ElementRead && filter is InSet { Subject: ElementRead sought } test
            && ConditionText.OnlyValueOf(sought, test.Values) is { } key)
        {
            return $"{Operand(over.Collection)}[{Literal(sought.Codec, key)}]";
        }

        var countsAll = kind == AggregateKind.Count && value is Constant;
        return countsAll && filter == Condition.True
            ? $"cardinality({Write(over.Collection)})"
            : $"{(kind == AggregateKind.Average ? "avg" : kind.ToString().ToLowerInvariant())}"
                + $"({(countsAll ? "*" : OfEach(value))})"
                + (filter == Condition.True ? "" : $" filter (where {OfEach(filter)})");

        string OfEach(Expr expr) => Write(EachElement.InPlaceOf(over.Level, over.Collection, expr));
    }
}
