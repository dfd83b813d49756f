using System.Collections.Immutable;
using Microsoft.CodeAnalysis;

namespace ClusterDb.Generator;

/// <summary>Type parameters and type arguments.</summary>
internal static class Generics
{
    // A type such as Node<T> { Node<List<T>> Next; } reaches ever longer types, so there must be an end.
    private const int MaxParts = 64;

    public static ImmutableArray<ITypeParameterSymbol> ParametersOf(ISymbol owner) =>
        (owner as INamedTypeSymbol)?.TypeParameters ?? (owner as IMethodSymbol)?.TypeParameters ?? [];

    public static ImmutableArray<ITypeSymbol> ArgumentsOf(ISymbol use) =>
        (use as INamedTypeSymbol)?.TypeArguments ?? (use as IMethodSymbol)?.TypeArguments ?? [];

    /// <summary>The type arguments as the runtime lists them: those of the enclosing types come first.</summary>
    public static IEnumerable<ITypeSymbol> AllArguments(INamedTypeSymbol type) =>
        type.ContainingType is { } outer ? AllArguments(outer).Concat(type.TypeArguments) : type.TypeArguments;

    public static IEnumerable<ITypeParameterSymbol> ParametersIn(ITypeSymbol type) => Parts(type).OfType<ITypeParameterSymbol>();

    /// <summary>Whether the runtime has a name for the type, once its type parameters are replaced.</summary>
    public static bool CanBeNamed(ITypeSymbol type) =>
        !Parts(type).Skip(MaxParts).Any() && Parts(type).All(part =>
            part is IArrayTypeSymbol or ITypeParameterSymbol or IDynamicTypeSymbol
                or INamedTypeSymbol
            {
                TypeKind: not TypeKind.Error, IsAnonymousType: false, IsUnboundGenericType: false, IsRefLikeType: false,
                SpecialType: not SpecialType.System_Void,
            });

    /// <summary>Replaces each type parameter by what <paramref name="argumentFor"/> gives, unless that is null.</summary>
    public static ITypeSymbol Substitute(
        ITypeSymbol type, Func<ITypeParameterSymbol, ITypeSymbol?> argumentFor, Compilation compilation)
    {
        ITypeSymbol Inner(ITypeSymbol part) => Substitute(part, argumentFor, compilation);
        switch (type)
        {
            case ITypeParameterSymbol parameter:
                return argumentFor(parameter) ?? parameter;
            case IArrayTypeSymbol array:
                return compilation.CreateArrayTypeSymbol(Inner(array.ElementType), array.Rank);
            case INamedTypeSymbol { IsGenericType: true } named:
                var definition = named.ContainingType is { } outer
                    ? Inner(outer).GetTypeMembers(named.Name, named.Arity)[0]
                    : named.OriginalDefinition;
                return named.Arity == 0 ? definition : definition.Construct([.. named.TypeArguments.Select(Inner)]);
            default:
                return type;
        }
    }

    private static IEnumerable<ITypeSymbol> Parts(ITypeSymbol type) => type switch
    {
        IArrayTypeSymbol array => Parts(array.ElementType).Prepend(type),
        INamedTypeSymbol named => AllArguments(named).SelectMany(Parts).Prepend(type),
        _ => [type],
    };
}
