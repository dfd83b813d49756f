namespace ClusterDb.Model.Expressions;

/// <summary>An operator, a cast or a function. <see cref="Function.Call"/> makes one.</summary>
internal sealed class Call : Expr
{
    private Call(Function function, ValueCodec result, Expr[] arguments)
        : base(result, function.Id, arguments)
    {
        Function = function;
        CanFail |= function.CanFail;
    }

    public Function Function { get; }

    public override string Name => Children is [var left, var right] && !char.IsLetter(Function.Name[0])
        ? $"({left} {Function.Name} {right})"
        : $"{Function.Name}({string.Join(", ", Children.AsEnumerable())})";

    /// <summary>For arguments whose types have been checked. A call on constants becomes a constant.</summary>
    public static Expr Of(Function function, ColumnType result, params Expr[] arguments)
    {
        var call = new Call(function, ValueCodec.For(result), arguments);
        return Array.TrueForAll(arguments, argument => argument is Constant) ? Evaluator.Fold(call) : call;
    }

    /// <summary>A call that gives a nested value. It stays a call, because such a constant could not be encoded.</summary>
    public static Expr OfNested(Function function, ValueCodec result, params Expr[] arguments) =>
        new Call(function, result, arguments);

    public override Expr With(Expr[] children) => Function.Call(children);

    protected override bool HasDetailsOf(Expr other) => ((Call)other).Function == Function;
}
