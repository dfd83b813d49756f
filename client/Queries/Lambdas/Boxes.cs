using System.Linq.Expressions;

namespace ClusterDb.Client.Queries.Lambdas;

/// <summary>
/// Values that a lambda compares as <see cref="object"/>. A node compares numbers across their types, whereas a boxed 1 equals
/// neither a boxed 1L nor, with <c>==</c>, another boxed 1.
/// </summary>
internal static class Boxes
{
    /// <summary>The value type that a part boxes, or null if it boxes nothing.</summary>
    public static Type? TypeIn(Expression part) =>
        part is UnaryExpression { NodeType: ExpressionType.Convert, Type.IsValueType: false, Operand.Type.IsValueType: true } box
            ? box.Operand.Type.Bare()
            : null;

    /// <summary>The type of a value that <c>Equals</c> is given, or null if the lambda does not show it.</summary>
    public static Type? TypeOf(Expression part, Term term) => term is LocalTerm local
        ? local.Value?.GetType()
        : TypeIn(part) ?? (part.Type.IsValueType ? part.Type.Bare() : null);

    public static void RequireSameType(Type? a, Type? b)
    {
        if (a is not null && b is not null && a != b)
        {
            throw Untranslatable.Because($"as objects, {a.Display()} and {b.Display()} are never equal. Cast one to the other.");
        }
    }
}
