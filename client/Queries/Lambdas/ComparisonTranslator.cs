using System.Linq.Expressions;

namespace ClusterDb.Client.Queries.Lambdas;

/// <summary>The six comparison operators, and the methods whose result is compared with 0.</summary>
internal static class ComparisonTranslator
{
    public static Comparison? KindOf(BinaryExpression binary) => binary.NodeType switch
    {
        ExpressionType.Equal => Comparison.Equal,
        ExpressionType.NotEqual => Comparison.NotEqual,
        ExpressionType.LessThan => Comparison.Less,
        ExpressionType.LessThanOrEqual => Comparison.LessOrEqual,
        ExpressionType.GreaterThan => Comparison.Greater,
        ExpressionType.GreaterThanOrEqual => Comparison.GreaterOrEqual,
        _ => null,
    };

    public static bool IsThreeWay(Expression part) =>
        part is MethodCallExpression { Method.Name: "CompareTo" or "Compare" or "CompareOrdinal" or "CompareString" };

    public static Term Translate(LambdaTranslator translator, BinaryExpression binary, Comparison comparison)
    {
        if (IsThreeWay(binary.Left) && translator.UsesRow(binary.Left))
        {
            return ValueTerm.Of(ThreeWay(translator, (MethodCallExpression)binary.Left, comparison, binary.Right));
        }

        if (IsThreeWay(binary.Right) && translator.UsesRow(binary.Right))
        {
            return ValueTerm.Of(ThreeWay(translator, (MethodCallExpression)binary.Right, comparison.Mirrored(), binary.Left));
        }

        var (left, right) = (Operand(translator, binary.Left), Operand(translator, binary.Right));
        if (binary.Method is null && ComparesReferences(binary, left, right))
        {
            throw Untranslatable.Because(
                "this compares references, and every row that is read is a new object. Compare members.");
        }

        var userOperator = binary.Method?.DeclaringType?.IsOfFramework() == false ? binary.Method : null;
        var holds = comparison is not (Comparison.Equal or Comparison.NotEqual) && binary.Left.Type == typeof(string)
            && userOperator is null
            ? InOrder(comparison, left, right)
            : TermEquality.Compare(comparison, left, right, userOperator);
        if (!binary.IsLiftedToNull)
        {
            return ValueTerm.Of(holds);
        }

        var isKnown = Condition.And(left.IsNull().Not(), right.IsNull().Not());
        return ValueTerm.Of(Condition.And(isKnown, holds), Condition.And(isKnown, holds.Not()));
    }

    // C# compares characters and enums as numbers, which is not how a char or an enum with a converter is stored.
    private static Term Operand(LambdaTranslator translator, Expression part) =>
        part is UnaryExpression { NodeType: ExpressionType.Convert or ExpressionType.ConvertChecked, Method: null } cast
        && cast.Operand.Type.Bare() is var from && (from == typeof(char) || from.IsEnum) && Promotions.KeepsValue(from, cast.Type)
        && Operand(translator, cast.Operand) is ValueTerm { IsPlain: false } stored
            ? stored
            : translator.Translate(part);

    // Byte arrays and the values of untyped rows are the exception: they are compared by content.
    private static bool ComparesReferences(BinaryExpression binary, Term left, Term right) =>
        (IsReference(binary.Left, left) || IsReference(binary.Right, right))
        && left is not LocalTerm { Value: null }
        && right is not LocalTerm { Value: null };

    private static bool IsReference(Expression part, Term term) => term switch
    {
        ValueTerm value => Boxes.TypeIn(part) is not null
            || value is { IsPlain: false, Shape: { Type.IsValueType: false } and not CollectionShape },
        _ => term is RowTerm or ObjectTerm,
    };

    private static Condition ThreeWay(
        LambdaTranslator translator, MethodCallExpression call, Comparison comparison, Expression zero)
    {
        if (translator.Translate(zero) is not LocalTerm { Value: 0 })
        {
            throw Untranslatable.Because("compare its result with 0.");
        }

        if (call is not { Method.Name: "CompareString", Arguments: [var a, var b, var isTextCompare] }
            || !call.Method.DeclaringType!.FullName!.StartsWith("Microsoft.VisualBasic.", StringComparison.Ordinal))
        {
            var (first, second) = CallTranslator.Compared(translator, call);
            return InOrder(comparison, first, second);
        }

        // Visual Basic compares strings through this method, for which Nothing is the empty string.
        return translator.Local(isTextCompare) is false
            ? TermEquality.Compare(comparison, OrEmpty(a), OrEmpty(b))
            : throw Untranslatable.Because(
                "Option Compare Text depends on the culture. Use Option Compare Binary, or StringComparison.OrdinalIgnoreCase.");

        Term OrEmpty(Expression text) => LogicTranslator.Coalesce(translator.Translate(text), LocalTerm.Of(""), typeof(string));
    }

    private static Condition InOrder(Comparison comparison, Term left, Term right) => comparison switch
    {
        Comparison.Less => TermEquality.IsBelow(left, right),
        Comparison.GreaterOrEqual => TermEquality.IsBelow(left, right).Not(),
        Comparison.Greater or Comparison.LessOrEqual => InOrder(comparison.Mirrored(), right, left),
        Comparison.NotEqual => Condition.Or(TermEquality.IsBelow(left, right), TermEquality.IsBelow(right, left)),
        _ => InOrder(Comparison.NotEqual, left, right).Not(),
    };
}
