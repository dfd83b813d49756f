using Microsoft.CodeAnalysis;

namespace ClusterDb.Generator;

/// <summary>Walks from the row types to every type that a value in a row could have.</summary>
internal static class ReachableTypes
{
    // The client's classes that hold all code which is generic in a collection's items. Ahead of time, such code exists only
    // for the type arguments that the compiler was told of.
    private const string ListAccess = "ClusterDb.Client.Mapping.Collections.ListAccess`1";
    private const string MapAccess = "ClusterDb.Client.Mapping.Collections.MapAccess`2";

    // Generic types that hold ever longer types, in several ways, would never end. The walk takes the nearest types first.
    private const int MaxTypes = 10_000;

    /// <summary>The names of the types to keep.</summary>
    public static IEnumerable<string> NamesFrom(IEnumerable<ITypeSymbol> rows, CancellationToken token)
    {
        HashSet<ITypeSymbol> seen = new(SymbolEqualityComparer.Default);
        Queue<ITypeSymbol> waiting = new(rows);
        while (waiting.Count > 0 && seen.Count < MaxTypes)
        {
            token.ThrowIfCancellationRequested();
            var type = waiting.Dequeue();
            if (!IsClosed(type) || type.TypeKind == TypeKind.Delegate || !seen.Add(type))
            {
                continue;
            }

            foreach (var name in NamesFor(type))
            {
                yield return name;
            }

            foreach (var next in Neighbors(type).OfType<ITypeSymbol>())
            {
                waiting.Enqueue(next);
            }
        }
    }

    /// <summary>The program's comparers. No member's type leads to one, but a set in a row may hold it.</summary>
    public static IEnumerable<ITypeSymbol> ComparersIn(INamespaceOrTypeSymbol scope) =>
        scope.GetMembers().OfType<INamespaceOrTypeSymbol>().SelectMany(member =>
            member is INamedTypeSymbol type && type.AllInterfaces.Any(each => each.Name is "IComparer" or "IEqualityComparer")
                ? ComparersIn(type).Append(type)
                : ComparersIn(member));

    private static bool IsClosed(ITypeSymbol type) => Generics.CanBeNamed(type) && !Generics.ParametersIn(type).Any();

    private static bool IsProgramType(INamedTypeSymbol type) =>
        !Assemblies.IsFramework(type.ContainingAssembly) && !Assemblies.IsSdk(type.ContainingAssembly);

    private static IEnumerable<string> NamesFor(ITypeSymbol type)
    {
        // Reflection looks into no other types of .NET's than enums and generic ones, such as tuples.
        if (type is INamedTypeSymbol named && (IsProgramType(named) || named.IsGenericType || named.TypeKind == TypeKind.Enum))
        {
            yield return TypeNames.Of(type);
        }

        foreach (var item in ItemsOf(type).Where(IsClosed))
        {
            yield return item is INamedTypeSymbol { MetadataName: "KeyValuePair`2" } entry
                ? TypeNames.OfClient(MapAccess, entry.TypeArguments)
                : TypeNames.OfClient(ListAccess, [item]);
        }
    }

    private static IEnumerable<ITypeSymbol> ItemsOf(ITypeSymbol type) => type switch
    {
        IArrayTypeSymbol array => [array.ElementType],
        INamedTypeSymbol { SpecialType: not SpecialType.System_String } named when !Assemblies.IsSdk(named.ContainingAssembly) =>
            named.AllInterfaces.Prepend(named)
                .Where(each => each.OriginalDefinition.SpecialType == SpecialType.System_Collections_Generic_IEnumerable_T)
                .Select(each => each.TypeArguments[0]),
        _ => [],
    };

    private static IEnumerable<ITypeSymbol?> Neighbors(ITypeSymbol type)
    {
        if (type is not INamedTypeSymbol named)
        {
            return ItemsOf(type);
        }

        var held = ItemsOf(type).Concat(Generics.AllArguments(named));
        if (!IsProgramType(named))
        {
            return held;
        }

        var members = named.GetMembers().Where(member => !member.IsStatic && member is IFieldSymbol or IPropertySymbol).ToList();
        var parameters = named.InstanceConstructors.SelectMany(constructor => constructor.Parameters).ToList();
        return
        [
            named.BaseType,
            .. held,
            .. members.Select(member => (member as IFieldSymbol)?.Type ?? ((IPropertySymbol)member).Type),

            // Attributes name derived types and converters.
            .. members.Concat(parameters).Append(named).SelectMany(each => each.GetAttributes()).SelectMany(TypesIn),
        ];
    }

    private static IEnumerable<ITypeSymbol> TypesIn(AttributeData attribute) =>
        attribute.ConstructorArguments.Concat(attribute.NamedArguments.Select(argument => argument.Value))
            .Where(argument => argument.Kind == TypedConstantKind.Type)
            .Select(argument => argument.Value)
            .OfType<ITypeSymbol>()
            .Concat(attribute.AttributeClass?.TypeArguments ?? []);
}
