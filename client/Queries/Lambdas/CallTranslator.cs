using System.Linq.Expressions;
using System.Text.Json;

namespace ClusterDb.Client.Queries.Lambdas;

/// <summary>
/// The methods of .NET that a node can run. A user's method of the same name may mean anything, so it is refused.
/// </summary>
internal static class CallTranslator
{
    public static Term Translate(LambdaTranslator translator, MethodCallExpression call)
    {
        var (declarer, name, operands) = (call.Method.DeclaringType!, call.Method.Name, OperandsOf(call));
        if (declarer == typeof(Row) && name is "get_Item" or nameof(Row.Get) && translator.Translate(operands[0]) is RowTerm row)
        {
            var position = row.Table.Schema.PositionOf((string?)translator.Local(operands[1]) ?? "");
            return CastTranslator.ReadAs(new(row.Read(row.Table.Layout.Slots[position]), Shape: null), call.Type);
        }

        if (name == nameof(Equals) || (name == nameof(Enumerable.SequenceEqual) && IsBytes(operands[0])))
        {
            var (left, right) = Compared(translator, call);
            return ValueTerm.Of(TermEquality.AreEqual(left, right));
        }

        if (declarer == typeof(string) || declarer == typeof(TextSearch))
        {
            return TextTranslator.Translate(translator, call, operands);
        }

        if (!declarer.IsOfFramework())
        {
            throw Untranslatable.Because("a node runs no code of yours.");
        }

        return (name, operands) switch
        {
            _ when ComparisonTranslator.IsThreeWay(call) => throw Untranslatable.Because("compare its result with 0."),
            (nameof(Nullable<>.GetValueOrDefault), [var value, ..]) when declarer != declarer.Bare() => LogicTranslator.Coalesce(
                translator.Translate(value),
                operands is [_, var other] ? translator.Translate(other) : new LocalTerm(Expression.Default(call.Type)),
                call.Type),
            (nameof(ToString), [var value]) => ValueTerm.Of(TextTranslator.Spell(translator, value), typeof(string)),
            (nameof(MemoryExtensions.StartsWith), [var bytes, var prefix]) when IsBytes(bytes) && IsBytes(prefix) =>
                ValueTerm.Of(StartsWith(translator.Argument(bytes), translator.Local(prefix))),
            (nameof(Enum.HasFlag), [var value, var flag]) => HasFlag(translator.Argument(value), translator.Argument(flag)),
            ("IsNull", [var value]) when declarer.Namespace == "Microsoft.FSharp.Core" =>
                ValueTerm.Of(translator.Translate(value).IsNull()),
            (nameof(Tuple.Create), _) when call.Type.IsTuple() => ProjectionTranslator.CreateTuple(translator, call),
            _ when declarer == typeof(JsonElement) => Json(translator, call, operands),
            _ when TimeTranslator.IsTime(declarer) => TimeTranslator.Translate(translator, call, operands),
            (_, [var source, ..]) when ElementTranslator.IsCollection(LocalValues.WithoutSpan(source).Type)
                || (IsBytes(source) && !translator.UsesRow(source)) =>
                ElementTranslator.Translate(translator, call, operands),
            _ => NumberTranslator.Translate(translator, call, operands),
        };
    }

    /// <summary>The instance, if there is one, and then the arguments.</summary>
    public static Expression[] OperandsOf(MethodCallExpression call) =>
        call.Object is null ? [.. call.Arguments] : [call.Object, .. call.Arguments];

    /// <summary>The two sides of a method that compares, in a form whose exact comparison is what the method asks for.</summary>
    public static (Term Left, Term Right) Compared(LambdaTranslator translator, MethodCallExpression call)
    {
        // What is stored decides whether the Equals of a typed id or a record can be run.
        var isOwnEquals = call is { Method.Name: nameof(Equals), Object: not null, Arguments: [var other] }
            && call.Method.DeclaringType == call.Object.Type && (other.Type == call.Object.Type || other.Type == typeof(object));
        if (!isOwnEquals && !call.Method.DeclaringType!.IsOfFramework() && call.Method.DeclaringType != typeof(TextSearch))
        {
            throw Untranslatable.Because("a node runs no code of yours.");
        }

        var (left, right, way) = OperandsOf(call) switch
        {
            [var a, var b] => (a, b, null),
            [var comparer, var a, var b] when call.Object is not null && call.Object.Type != typeof(string) => (a, b, comparer),
            [var a, var b, var last] => (a, b, (Expression?)last),
            _ => throw Unknown(),
        };
        var collation = Comparers.CollationOf(way is null ? null : translator.Local(way));
        var (first, second) = (translator.Translate(left), translator.Translate(right));
        if (!left.Type.IsByRefLike)
        {
            Boxes.RequireSameType(Boxes.TypeOf(left, first), Boxes.TypeOf(right, second));
        }

        return (Comparers.Collated(first, collation), Comparers.Collated(second, collation));
    }

    public static Condition StartsWith(Expr value, object? prefix) =>
        Condition.In(value, ValueSets.StartsWith(value.Column, prefix));

    public static Untranslatable Unknown() => Untranslatable.Because("a node does not have this method.");

    private static bool IsBytes(Expression operand) => LocalValues.WithoutSpan(operand).Type == typeof(byte[]);

    private static ValueTerm HasFlag(Expr value, Expr flag) =>
        ValueTerm.Of(Condition.Compare(Comparison.Equal, Arithmetic.BitAnd.Call(value, flag), flag));

    private static ValueTerm Json(LambdaTranslator translator, MethodCallExpression call, Expression[] operands) =>
        (call.Method.Name, operands) switch
        {
            (nameof(JsonElement.GetProperty) or "get_Item", [var json, var member]) when !member.Type.IsByRefLike =>
                ValueTerm.Of(JsonFunctions.Member.Call(translator.Argument(json), translator.Argument(member)), call.Type),
            (nameof(JsonElement.GetString) or nameof(JsonElement.GetBoolean) or nameof(JsonElement.GetInt32)
                or nameof(JsonElement.GetInt64) or nameof(JsonElement.GetDouble) or nameof(JsonElement.GetDecimal)
                or nameof(JsonElement.GetGuid), [var json]) =>
                ValueTerm.Of(JsonFunctions.Text.Call(translator.Argument(json)), call.Type),
            _ => throw Unknown(),
        };
}
