namespace ClusterDb.Model.Indexes;

/// <summary>Writes an index's term as the text from which the SQL parser makes the same expression again.</summary>
internal static class TermText
{
    public static string Of(Expr term) => IndexTerms.PlainColumnOf(term) ?? Write(term);

    public static string Write(Expr expr) => expr switch
    {
        ColumnRead read => Quoted(read.Name),
        MemberRead member => $"{Operand(member.Owner)}.{Quoted(member.Slot.Column.Name)}",
        EachElement { Collection: Call { Function: WordSearch } words } => Write(words),
        EachElement each => Operand(each.Collection) + each.Suffix,
        Constant constant => Literal(constant.Codec, constant.Value),
        Call { Function: Casts } cast => $"cast({Write(cast.Children[0])} as {cast.Codec.Name})",
        Call { Children: [var left, var right] } call when IsOperator(call) =>
            $"{Operand(left)} {call.Function.Name} {Operand(right)}",
        Call call => $"{call.Function.Name}({string.Join(", ", call.Children.Select(Write))})",
        Conditional choice when choice.Test.Equals(Condition.IsNull(choice.Otherwise)) =>
            $"coalesce({Write(choice.Otherwise)}, {Write(choice.Then)})",
        Conditional choice => $"case when {ConditionText.Of(choice.Test)} then {Write(choice.Then)}"
            + $"{(choice.Otherwise is Constant { Stored: null } ? "" : $" else {Write(choice.Otherwise)}")} end",
        Condition test => $"({ConditionText.Of(test)}) is true",
        _ => expr.Name,
    };

    /// <summary>An expression with the parentheses that it needs beside an operator.</summary>
    public static string Operand(Expr expr) =>
        expr is Condition || (expr is Call call && IsOperator(call)) ? $"({Write(expr)})" : Write(expr);

    /// <summary>A value as text that has its type wherever it stands.</summary>
    public static string Literal(ValueCodec codec, object? value) => value switch
    {
        null => "null",
        bool truth => truth ? "true" : "false",
        string text => $"'{text.Replace("'", "''", StringComparison.Ordinal)}'",
        int => codec.Format(value),
        _ => $"cast({Literal(codec, codec.Format(value))} as {codec.Name})",
    };

    private static bool IsOperator(Call call) => !char.IsAsciiLetter(call.Function.Name[0]);

    private static string Quoted(string name) =>
        name.All(letter => char.IsAsciiLetterOrDigit(letter) || letter == '_') && !char.IsAsciiDigit(name[0])
            ? name
            : $"\"{name.Replace("\"", "\"\"", StringComparison.Ordinal)}\"";
}
