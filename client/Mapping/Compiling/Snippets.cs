using System.Diagnostics.CodeAnalysis;
using System.Linq.Expressions;
using System.Reflection;
using System.Reflection.Emit;
using static System.Linq.Expressions.Expression;

namespace ClusterDb.Client.Mapping.Compiling;

/// <summary>The pieces of expression that reading and writing share.</summary>
[RequiresDynamicCode(CompilesCode)]
internal static class Snippets
{
    public const string CompilesCode = "Call it only if RuntimeFeature.IsDynamicCodeSupported.";

    /// <summary>A call to a method of an object that is at hand while compiling.</summary>
    /// <typeparam name="T">The class that declares the method, unless that is one of the two named below.</typeparam>
    [DynamicDependency(DynamicallyAccessedMemberTypes.PublicMethods, typeof(ValueCodec<>))]
    [DynamicDependency(DynamicallyAccessedMemberTypes.PublicMethods, typeof(ElementCode<>))]
    [UnconditionalSuppressMessage("Trimming", "IL2075", Justification = "The class that declares the method is kept.")]
    public static MethodCallExpression On<[DynamicallyAccessedMembers(DynamicallyAccessedMemberTypes.PublicMethods)] T>(
        T target, string method, params Expression[] arguments)
        where T : class => Call(
        Constant(target),
        target.GetType().GetMethods().First(each => each.Name == method && each.GetParameters().Length == arguments.Length),
        arguments);

    public static Expression As(this Expression value, Type type) => value.Type == type ? value : Convert(value, type);

    public static Expression Boxed(this Expression value) => value.As(typeof(object));

    /// <summary>Does not call the type's own <c>==</c>.</summary>
    [DynamicDependency(nameof(Nullable<>.HasValue), typeof(Nullable<>))]
    [UnconditionalSuppressMessage("Trimming", "IL2026", Justification = "The property is kept.")]
    public static Expression IsNull(Expression value) => !value.Type.IsValueType ? ReferenceEqual(value, Constant(null))
        : value.Type == value.Type.Bare() ? Constant(false)
        : Not(Property(value, nameof(Nullable<>.HasValue)));

    /// <summary>What <see cref="StoredMember.Get"/> returns.</summary>
    public static Expression Get(Expression instance, StoredMember member) =>
        member.UsesGetter ? Property(instance, member.Property!)
        : member.FallsBackOnGetter ? Coalesce(Field(instance, member.Field!), Property(instance, member.Property!))
        : Field(instance, member.Field!);

    public static Expression Set(ParameterExpression instance, StoredMember member, Expression value) =>
        !member.Field!.IsInitOnly ? Assign(Field(instance, member.Field), value)
        : MemberFinder.IsAutomatic(member.Setter) ? Call(instance, member.Setter!, value)
        : Call(SetterOf(member.Field), instance, value);

    /// <summary>Whether any hand-written getter returns something other than its field.</summary>
    public static Expression AnyGetterDiffers(Expression instance, ClassShape shape) => shape.Members
        .Where(member => member.UsesGetter)
        .Select(member => Not(Call(
            typeof(Snippets), nameof(AreEqual), [member.Use.Type], Get(instance, member), Field(instance, member.Field!))))
        .Aggregate<Expression, Expression>(Constant(false), OrElse);

    /// <summary>Whether compiled code can wrap and unwrap a typed id, with nothing to check.</summary>
    public static bool IsSimple(TypedIdShape id) =>
        id.Wrapper.Factory.IsSimple && !id.Wrapper.Checks.HasRules && !id.Member.UsesGetter;

    /// <summary>The code of a member whose type is that of a value around it. Inlining that would never end.</summary>
    public static object Deferred(FieldBinding field) =>
        Activator.CreateInstance(typeof(ElementCode<>).MakeGenericType(field.Value.Shape.Type), field, true)!;

    private static bool AreEqual<T>(T a, T b) => EqualityComparer<T>.Default.Equals(a, b);

    // An expression may not assign to a readonly field.
    private static DynamicMethod SetterOf(FieldInfo field)
    {
        var owner = field.DeclaringType!;
        var setter = new DynamicMethod(
            $"Set{field.Name}",
            null,
            [owner.IsValueType ? owner.MakeByRefType() : owner, field.FieldType],
            typeof(Snippets).Module,
            true);
        var code = setter.GetILGenerator();
        code.Emit(OpCodes.Ldarg_0);
        code.Emit(OpCodes.Ldarg_1);
        code.Emit(OpCodes.Stfld, field);
        code.Emit(OpCodes.Ret);
        return setter;
    }
}
