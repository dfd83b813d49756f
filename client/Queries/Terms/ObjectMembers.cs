using System.Collections.Concurrent;
using System.Diagnostics.CodeAnalysis;
using System.Linq.Expressions;
using System.Reflection;
using System.Reflection.Emit;
using System.Runtime.CompilerServices;

namespace ClusterDb.Client.Queries.Terms;

/// <summary>What can be known for sure about a user's class: which member holds which argument, and how it compares.</summary>
internal static class ObjectMembers
{
    private const BindingFlags Instance = BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic;

    private static readonly ConcurrentDictionary<ConstructorInfo, string?[]> Parameters = new();
    private static readonly ConcurrentDictionary<Type, bool> Memberwise = new();

    /// <summary>
    /// For each of <see cref="ObjectTerm.Parts"/>, the name of the member that gives it back unchanged, or null if the class's
    /// own code may have changed it.
    /// </summary>
    public static string?[] NamesOf(Expression creation)
    {
        if (creation is NewExpression made)
        {
            return made.Members is { } members
                ? [.. members.Select(member => member.Name)]
                : made.Constructor is { } constructor ? Parameters.GetOrAdd(constructor, MembersSetBy) : [];
        }

        // One setter with code in it could change any member.
        var initializer = (MemberInitExpression)creation;
        string[] assigned = [.. initializer.Bindings.Select(binding => binding.Member.Name)];
        string?[] names =
            [.. NamesOf(initializer.NewExpression).Select(name => assigned.Contains(name) ? null : name), .. assigned];
        return initializer.Bindings.All(binding => IsStorage(binding.Member, creation.Type)) ? names : new string?[names.Length];
    }

    /// <summary>Whether a member of a class is a field or an automatic property, also where the class may override it.</summary>
    public static bool IsStorage(MemberInfo member, Type owner) => member is not PropertyInfo property || owner.IsTuple()
        || IsAnonymous(owner)
        || (MemberFinder.IsAutomatic(property.GetMethod)
            && (property.SetMethod is null || MemberFinder.IsAutomatic(property.SetMethod))
            && (!property.GetMethod!.IsVirtual || property.GetMethod.IsFinal || property.DeclaringType == owner));

    /// <summary>
    /// Whether two instances are equal exactly when all their fields are, as records, tuples and plain structs are.
    /// </summary>
    public static bool ComparesMembers(Type type) => Memberwise.GetOrAdd(type, HasGeneratedEquals);

    private static bool IsAnonymous(Type type) =>
        type.IsSealed && type.Name.Contains("Anonymous", StringComparison.Ordinal)
        && (type.IsOfFramework() || type.IsDefined(typeof(CompilerGeneratedAttribute)));

    [UnconditionalSuppressMessage("Trimming", "IL2070", Justification = "A trimmed program does not get as far as reflection.")]
    [UnconditionalSuppressMessage("Trimming", "IL2075", Justification = "A trimmed program does not get as far as reflection.")]
    private static bool HasGeneratedEquals(Type type)
    {
        if (IsAnonymous(type) || type.IsTuple())
        {
            return true;
        }

        List<MethodInfo> methods = KeptTypes.IsTrimmed ? [] :
        [
            .. type.AndBases().SelectMany(level => level.GetMethods(Instance | BindingFlags.DeclaredOnly))
                .Where(method => method.Name.EndsWith(nameof(Equals), StringComparison.Ordinal)),
        ];
        return !KeptTypes.IsTrimmed && (type.IsValueType || methods is not []) && methods.TrueForAll(MemberFinder.IsAutomatic);
    }

    /// <summary>
    /// A record's constructor looks the same from outside whether it keeps an argument or trims it, so this reads its code. It
    /// accepts only a run of <c>this.field = argument</c>, and the call to <see cref="object"/>'s constructor.
    /// </summary>
    [UnconditionalSuppressMessage("Trimming", "IL2026", Justification = "A trimmed program does not get as far as this.")]
    private static string?[] MembersSetBy(ConstructorInfo constructor)
    {
        var (type, count) = (constructor.DeclaringType!, constructor.GetParameters().Length);
        if (type.IsTuple() || IsAnonymous(type))
        {
            return type.Definition() == typeof(KeyValuePair<,>) ? ["Key", "Value"]
                : [.. Enumerable.Range(1, count).Select(at => at < 8 ? $"Item{at}" : "Rest")];
        }

        var names = new string?[count];
        ReadOnlySpan<byte> code = KeptTypes.IsTrimmed ? null : constructor.GetMethodBody()?.GetILAsByteArray();
        while (code is [var first, .. var rest] && first != OpCodes.Ret.Value)
        {
            if (first == OpCodes.Nop.Value)
            {
                code = rest;
                continue;
            }

            var (argument, length) = rest switch
            {
                [var load, var place, ..] when load == OpCodes.Ldarg_S.Value => (place, 2),
                [var load, ..] when load >= OpCodes.Ldarg_1.Value && load <= OpCodes.Ldarg_3.Value =>
                    (load - OpCodes.Ldarg_0.Value, 1),
                _ => (0, 0),
            };
            var expected = argument > 0 ? OpCodes.Stfld : OpCodes.Call;
            if (first != OpCodes.Ldarg_0.Value || rest.Length < length + 5 || rest[length] != expected.Value)
            {
                return new string?[count];
            }

            var target = type.Module.ResolveMember(BitConverter.ToInt32(rest[(length + 1)..]), type.GenericTypeArguments, null)!;
            var name = target.Name is ['<', ..]
                ? target.Name[1..target.Name.IndexOf('>', StringComparison.Ordinal)]
                : target.Name;
            if (argument > 0 ? names[argument - 1] is not null || names.Contains(name) : target.DeclaringType != typeof(object))
            {
                return new string?[count];
            }

            if (argument > 0)
            {
                names[argument - 1] = name;
            }

            code = rest[(length + 5)..];
        }

        return names;
    }
}
