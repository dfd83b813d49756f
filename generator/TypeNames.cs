using Microsoft.CodeAnalysis;

namespace ClusterDb.Generator;

/// <summary>Assembly-qualified names. Unlike C#, they can name a private or file-local type from anywhere.</summary>
internal static class TypeNames
{
    public static string Of(ITypeSymbol type) => $"{FullName(type)}, {AssemblyOf(type)}";

    /// <summary>The name of one of the client's generic classes with these arguments.</summary>
    public static string OfClient(string definition, IEnumerable<ITypeSymbol> arguments) =>
        $"{definition}{ArgumentList(arguments)}, {Assemblies.Client}";

    private static string FullName(ITypeSymbol type) => type switch
    {
        IArrayTypeSymbol array => $"{FullName(array.ElementType)}[{new string(',', array.Rank - 1)}]",
        INamedTypeSymbol named => Definition(named) + ArgumentList(Generics.AllArguments(named)),
        _ => typeof(object).FullName,
    };

    private static string Definition(ISymbol symbol) => symbol.ContainingSymbol switch
    {
        INamedTypeSymbol outer => $"{Definition(outer)}+{symbol.MetadataName}",
        INamespaceSymbol { IsGlobalNamespace: false } space => $"{Definition(space)}.{symbol.MetadataName}",
        _ => symbol.MetadataName,
    };

    private static string ArgumentList(IEnumerable<ITypeSymbol> arguments) =>
        arguments.Any() ? $"[{string.Join(",", arguments.Select(argument => $"[{Of(argument)}]"))}]" : "";

    // Only "dynamic", which is System.Object at run time, has no assembly.
    private static string AssemblyOf(ITypeSymbol type) =>
        type is IArrayTypeSymbol array ? AssemblyOf(array.ElementType) : type.ContainingAssembly?.Name ?? "System.Runtime";
}
