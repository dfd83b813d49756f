namespace ClusterDb.Client.Sql.Translation;

/// <summary>Binds arithmetic, <c>||</c> and the operators of JSON.</summary>
internal static class SqlOperators
{
    public static Expr Bind(ExprBinder binder, OperatorSyntax operation) => (operation.Operator, operation.Operands) switch
    {
        ("-", [var only]) => Arithmetic.Negate(binder.Bind(only)),
        ("+", [var only]) => Arithmetic.Negate(Arithmetic.Negate(binder.Bind(only))),
        ("||", _) => TextFunctions.Concat.Call([.. Joined(operation).Select(part => SqlTypes.ToText(binder.Bind(part)))]),
        ("->", [var json, var step]) => Step(binder.Bind(json), binder.Bind(step)),
        ("->>", [var json, var step]) => JsonFunctions.Text.Call(Step(binder.Bind(json), binder.Bind(step))),
        ("+" or "-", [var time, var amount]) when SqlInterval.Find(binder, amount) is { } interval =>
            interval.AddTo(binder.Bind(time, new("the time", ColumnType.Timestamp)), operation.Operator == "+" ? 1 : -1),
        ("+", [var amount, var time]) when SqlInterval.Find(binder, amount) is not null =>
            Bind(binder, operation with { Operands = [time, amount] }),
        _ => Calculate(binder, operation.Operator, binder.Once(operation.Operands[0]), binder.Once(operation.Operands[1])),
    };

    /// <summary>The parts of <c>a || b || c</c>, which becomes one call however long it is.</summary>
    private static Stack<ExprSyntax> Joined(ExprSyntax chain)
    {
        Stack<ExprSyntax> parts = [];
        for (; chain is OperatorSyntax { Operator: "||", Operands: [var left, var right] }; chain = left)
        {
            parts.Push(right);
        }

        parts.Push(chain);
        return parts;
    }

    private static Expr Step(Expr json, Expr step) => step is Constant { Value: string and ['$', '.' or '[', ..] and var path }
        ? JsonFunctions.AtPath(json, path)
        : JsonFunctions.Member.Call(json, step);

    private static Expr Calculate(ExprBinder binder, string symbol, ExprSyntax first, ExprSyntax second)
    {
        var (left, right) = (Operand(first, second), Operand(second, first));
        return (symbol, left.Type, right.Type) switch
        {
            ("-", ColumnType.Date, ColumnType.Date) =>
                Arithmetic.Subtract.Call(DateFunctions.DayNumber.Call(left), DateFunctions.DayNumber.Call(right)),
            ("+" or "-", ColumnType.Date, var days) when Coercion.IsInteger(days) =>
                DateFunctions.Add(TimeUnit.Day, left, symbol == "+" ? right : Arithmetic.Negate(right)),
            ("+" or "-", ColumnType.Date, ColumnType.Duration or ColumnType.Timestamp) =>
                Apply(Casts.To(ColumnType.Timestamp, left), right),
            ("-", ColumnType.Timestamp, ColumnType.Date) => Apply(left, Casts.To(ColumnType.Timestamp, right)),
            _ when left is Constant { Stored: null } || right is Constant { Stored: null } =>
                Constant.Null(left is Constant { Stored: null } ? right.Codec : left.Codec),
            _ => Apply(left, right),
        };

        Expr Apply(Expr a, Expr b) => Function.Named(symbol)!.Call(a, b);

        // Beside a time, text is a duration if it can be one. Beside a literal, it is a number.
        Expr Operand(ExprSyntax own, ExprSyntax other) => binder.Bind(own, (other as BoundSyntax)?.Value switch
        {
            { Type: >= ColumnType.Timestamp } when binder.Literals.Find(own)?.Value is string text
                && ValueCodec.For(ColumnType.Duration).Parse(text) is not null => new("the duration", ColumnType.Duration),
            { } peer => peer.Column,
            _ => new("the operand", ColumnType.Int32),
        });
    }
}
