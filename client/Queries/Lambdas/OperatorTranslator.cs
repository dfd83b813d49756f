using System.Linq.Expressions;
using System.Reflection;

namespace ClusterDb.Client.Queries.Lambdas;

/// <summary>Arithmetic, bit operations and the other operators that give a value.</summary>
internal static class OperatorTranslator
{
    public static Term Translate(LambdaTranslator translator, BinaryExpression binary)
    {
        RequireBuiltIn(binary.Method);
        switch (binary.NodeType)
        {
            case ExpressionType.Coalesce when binary.Conversion is null:
                var value = translator.Translate(binary.Left);
                return LogicTranslator.Coalesce(
                    value is ValueTerm { IsPlain: true } plain && binary.Left.Type.Bare() != binary.Type.Bare()
                        ? CastTranslator.Convert(plain, binary.Left.Type, binary.Type, isChecked: true)
                        : value,
                    translator.Translate(binary.Right),
                    binary.Type);
            case ExpressionType.ArrayIndex:
                return ElementTranslator.Index(translator, binary.Left, binary.Right);
            case ExpressionType.Add or ExpressionType.AddChecked when binary.Type == typeof(string):
                return TextTranslator.Concat(translator, [binary.Left, binary.Right]);
            case ExpressionType.ExclusiveOr when binary.Type == typeof(bool):
                return ValueTerm.Of(
                    Condition.Compare(Comparison.NotEqual, translator.Test(binary.Left), translator.Test(binary.Right)));
        }

        var function = binary.NodeType switch
        {
            ExpressionType.Add or ExpressionType.AddChecked => Arithmetic.Add,
            ExpressionType.Subtract or ExpressionType.SubtractChecked => Arithmetic.Subtract,
            ExpressionType.Multiply or ExpressionType.MultiplyChecked => Arithmetic.Multiply,
            ExpressionType.Divide => Arithmetic.Divide,
            ExpressionType.Modulo => Arithmetic.Remainder,
            ExpressionType.And => Arithmetic.BitAnd,
            ExpressionType.Or => Arithmetic.BitOr,
            ExpressionType.ExclusiveOr => Arithmetic.BitXor,
            ExpressionType.LeftShift => NumberFunctions.ShiftLeft,
            ExpressionType.RightShift => NumberFunctions.ShiftRight,
            _ => throw Unknown(),
        };
        return Apply(function, binary.Type, translator.Argument(binary.Left), translator.Argument(binary.Right));
    }

    public static Term Translate(LambdaTranslator translator, UnaryExpression unary)
    {
        RequireBuiltIn(unary.Method);
        return unary.NodeType switch
        {
            ExpressionType.Not when unary.Type.Bare() == typeof(bool) =>
                LogicTranslator.Not(translator.Translate(unary.Operand), unary.Type),
            ExpressionType.Not or ExpressionType.OnesComplement => Complement(translator.Argument(unary.Operand), unary.Type),
            ExpressionType.Negate or ExpressionType.NegateChecked =>
                ValueTerm.Of(Arithmetic.Negate(translator.Argument(unary.Operand)), unary.Type),
            ExpressionType.UnaryPlus => translator.Translate(unary.Operand),
            ExpressionType.ArrayLength when unary.Operand.Type == typeof(byte[]) =>
                ValueTerm.Of(TextFunctions.ByteLength.Call(translator.Argument(unary.Operand)), typeof(int)),
            ExpressionType.ArrayLength => ElementTranslator.Count(translator, unary.Operand, unary.Type),
            _ => throw Unknown(),
        };
    }

    /// <summary>
    /// Calls a function, and refuses by name the types that it does not take, such as a duration times a number.
    /// </summary>
    public static ValueTerm Apply(Function function, Type result, params Expr[] arguments)
    {
        try
        {
            return ValueTerm.Of(function.Call(arguments), result);
        }
        catch (ClusterDbException error) when (error.Code == ErrorCode.InvalidQuery
            && arguments.Sum(each => each.Size) < QueryLimits.MaxExpressionDepth)
        {
            throw Untranslatable.Because(error.Message);
        }
    }

    private static ValueTerm Complement(Expr value, Type type)
    {
        var range = VectorForm.Of(value.Type);
        return Apply(
            Arithmetic.BitXor, type, value, range.Min < 0 ? Constant.Of(-1) : Constant.Of(value.Codec, (ulong)range.Max));
    }

    private static void RequireBuiltIn(MethodInfo? method)
    {
        if (method?.DeclaringType?.IsOfFramework() == false)
        {
            throw Untranslatable.Because($"{method.DeclaringType.Display()} has an operator of its own. Use its members.");
        }
    }

    private static Untranslatable Unknown() => Untranslatable.Because("a node does not have this operator.");
}
