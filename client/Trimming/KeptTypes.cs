using System.Collections.Concurrent;
using System.Diagnostics.CodeAnalysis;
using System.Reflection;
using static System.Diagnostics.CodeAnalysis.DynamicallyAccessedMemberTypes;

namespace ClusterDb;

/// <summary>
/// The types that a trimmed or ahead-of-time program has kept whole. A trimmer removes the members that a program never
/// touches, and reflection cannot tell that they are missing, so such a program can store only the types that are listed here.
/// The source generator in the SDK's package fills the list, and a refusal says how to add a type that it did not see.
/// </summary>
public static class KeptTypes
{
    internal const DynamicallyAccessedMemberTypes Members = AllFields | AllProperties | AllConstructors | Interfaces;

    private static readonly ConcurrentDictionary<Type, bool> Kept = new();

    /// <summary>Whether a trimmer has run. The runtime does not say, so this looks for a method that nothing calls.</summary>
    internal static bool IsTrimmed { get; } = IsMissing(typeof(KeptTypes), nameof(NeverCalled));

    /// <summary>Makes the trimmer keep a type's members. It takes a name, so that the type may be private.</summary>
    /// <param name="typeName">The assembly-qualified name, as a constant.</param>
    public static void Keep([DynamicallyAccessedMembers(Members)] string typeName)
    {
        if (IsTrimmed && Type.GetType(typeName) is { } type)
        {
            Kept[type] = true;
        }
    }

    /// <summary>For a row type of the SDK's own, which no generator sees.</summary>
    internal static void KeepOwn<[DynamicallyAccessedMembers(Members)] T>() => Kept[typeof(T)] = true;

    /// <summary>The type, fit for reflection. One that may have lost members is refused.</summary>
    [UnconditionalSuppressMessage("Trimming", "IL2068", Justification = "Keep has asked the trimmer for these members.")]
    [return: DynamicallyAccessedMembers(Members)]
    internal static Type Require(Type type) =>
        !IsTrimmed || Kept.ContainsKey(type) ? type : throw NotKept(type, NameOf(type, type.GenericTypeArguments));

    /// <summary>Makes one of the SDK's generic classes for a user's types. The generator names each that a row needs.</summary>
    [UnconditionalSuppressMessage("Trimming", "IL2055", Justification = "The SDK's classes ask nothing of their arguments.")]
    [UnconditionalSuppressMessage("AOT", "IL3050", Justification = "Code that was not compiled ends in a refusal by name.")]
    internal static object Instantiate(
        [DynamicallyAccessedMembers(PublicParameterlessConstructor)] Type definition, params Type[] arguments)
    {
        try
        {
            return Activator.CreateInstance(definition.MakeGenericType(arguments))!;
        }
        catch (Exception error) when (IsTrimmed && error is NotSupportedException or MissingMethodException)
        {
            throw NotKept(arguments[^1], NameOf(definition, arguments));
        }
    }

    private static ClusterDbException NotKept(Type type, string nameToKeep) => new(
        ErrorCode.InvalidSchema,
        $"{type} cannot be stored: this program is trimmed, and its build did not see that the type is part of a row, so it may "
            + $"have lost members. Call KeptTypes.Keep(\"{nameToKeep}\") at startup.");

    // Type.AssemblyQualifiedName has versions in it, which the next build would outdate.
    private static string NameOf(Type type, Type[] arguments) => arguments is []
        ? $"{type.FullName}, {type.Assembly.GetName().Name}"
        : $"{type.GetGenericTypeDefinition().FullName}"
            + $"[{string.Join(',', arguments.Select(each => $"[{NameOf(each, each.GenericTypeArguments)}]"))}], "
            + type.Assembly.GetName().Name;

    [UnconditionalSuppressMessage("Trimming", "IL2070", Justification = "The trimmer must not see which method is meant.")]
    private static bool IsMissing(Type type, string method) =>
        type.GetMethod(method, BindingFlags.NonPublic | BindingFlags.Static) is null;

    private static void NeverCalled()
    {
    }
}
