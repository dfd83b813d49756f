using System.Linq.Expressions;

namespace ClusterDb.Client.Queries.Lambdas;

/// <summary>The methods of <see cref="Math"/>, of <see cref="Convert"/> and of the number types themselves.</summary>
internal static class NumberTranslator
{
    public static Term Translate(LambdaTranslator translator, MethodCallExpression call, Expression[] operands)
    {
        var (declarer, name) = (call.Method.DeclaringType!, call.Method.Name);
        if (declarer == typeof(Convert) && operands is [var given] && IsNumber(given.Type) && IsNumber(call.Type))
        {
            return CastTranslator.Round(ValueTerm.From(translator.Translate(given)), given.Type, call.Type);
        }

        if (declarer != typeof(Math) && declarer != typeof(MathF) && !IsNumber(declarer))
        {
            throw CallTranslator.Unknown();
        }

        switch (name, operands)
        {
            case (nameof(double.IsNaN), [var number]):
                return ValueTerm.Of(TermEquality.IsNaN(Plain(translator.Translate(number))));
            case (nameof(double.IsInfinity), [var number]):
                return ValueTerm.Of(
                    TermEquality.IsAmong(translator.Translate(number), [double.NegativeInfinity, double.PositiveInfinity]));
            case (nameof(double.IsFinite), [var number]):
                return ValueTerm.Of(TermEquality.IsAmong(
                    translator.Translate(number), [null, double.NaN, double.NegativeInfinity, double.PositiveInfinity]).Not());
            case (nameof(Math.Clamp), [var number, var least, var greatest]):
                var raised = NumberFunctions.Greatest.Call(translator.Argument(number), translator.Argument(least));
                return ValueTerm.Of(NumberFunctions.Least.Call(raised, translator.Argument(greatest)), call.Type);
            case (nameof(Math.Round), [.. var numbers, { Type.IsEnum: true } mode]):
                var round = translator.Local(mode) switch
                {
                    MidpointRounding.ToEven => NumberFunctions.Round,
                    MidpointRounding.AwayFromZero => NumberFunctions.RoundAway,
                    _ => throw Untranslatable.Because("a node rounds only ToEven and AwayFromZero."),
                };
                return OperatorTranslator.Apply(round, call.Type, Array.ConvertAll(numbers, translator.Argument));
        }

        var function = name switch
        {
            nameof(Math.Abs) => NumberFunctions.Abs,
            nameof(Math.Sign) => NumberFunctions.Sign,
            nameof(Math.Floor) => NumberFunctions.Floor,
            nameof(Math.Ceiling) => NumberFunctions.Ceiling,
            nameof(Math.Truncate) => NumberFunctions.Truncate,
            nameof(Math.Round) => NumberFunctions.Round,
            nameof(Math.Min) => NumberFunctions.Least,
            nameof(Math.Max) => NumberFunctions.Greatest,
            nameof(Math.Sqrt) => NumberFunctions.Sqrt,
            nameof(decimal.Add) => Arithmetic.Add,
            nameof(decimal.Subtract) => Arithmetic.Subtract,
            nameof(decimal.Multiply) => Arithmetic.Multiply,
            nameof(decimal.Divide) => Arithmetic.Divide,
            nameof(decimal.Remainder) => Arithmetic.Remainder,
            _ => throw CallTranslator.Unknown(),
        };
        return OperatorTranslator.Apply(function, call.Type, Array.ConvertAll(operands, translator.Argument));
    }

    private static bool IsNumber(Type type) => ValueCodec.For(type) is { } codec && ExactNumber.IsNumeric(codec.Type);

    private static Term Plain(Term term) => term is ValueTerm { IsPlain: false } converted ? throw converted.Converted() : term;
}
