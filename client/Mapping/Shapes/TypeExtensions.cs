using System.Runtime.CompilerServices;

namespace ClusterDb.Client.Mapping.Shapes;

internal static class TypeExtensions
{
    /// <summary>The type less any <see cref="Nullable{T}"/>.</summary>
    public static Type Bare(this Type type) => Nullable.GetUnderlyingType(type) ?? type;

    /// <summary>The name for messages, with type arguments.</summary>
    public static string Display(this Type type) => type.IsConstructedGenericType
        ? $"{type.Name.Split('`')[0]}<{string.Join(", ", type.GenericTypeArguments.Select(Display))}>"
        : type.Name;

    // Applications that began as one of Microsoft's samples use its namespace too, but are not signed.
    public static bool IsOfFramework(this Type type) => type.Namespace?.Split('.')[0] switch
    {
        nameof(System) => true,
        nameof(Microsoft) => type.Assembly.GetName().GetPublicKeyToken() is [_, ..],
        _ => false,
    };

    /// <summary>Whether it is one of .NET's tuples or a <see cref="KeyValuePair{TKey, TValue}"/>.</summary>
    public static bool IsTuple(this Type type) => type.IsOfFramework()
        && (type.IsAssignableTo(typeof(ITuple)) || type.Definition() == typeof(KeyValuePair<,>));

    public static Type Definition(this Type type) => type.IsConstructedGenericType ? type.GetGenericTypeDefinition() : type;

    /// <summary>The type and then its base classes, without <see cref="object"/>.</summary>
    public static IEnumerable<Type> AndBases(this Type type)
    {
        for (var level = type; level is not null && level != typeof(object) && level != typeof(ValueType); level = level.BaseType)
        {
            yield return level;
        }
    }
}
