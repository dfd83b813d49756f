using System.Globalization;
using Microsoft.CodeAnalysis;

namespace ClusterDb.Generator;

/// <summary>
/// The type parameters whose arguments are stored, such as the <c>T</c> of <c>Table&lt;T&gt;</c>. A library that passes a type
/// parameter of its own to one of those records that in an assembly attribute, for the builds of the programs that use it.
/// </summary>
internal static class RowParameters
{
    public const string MetadataKey = "ClusterDb.RowParameter";

    public static IEnumerable<ITypeParameterSymbol> OfReferences(Compilation compilation) =>
        compilation.SourceModule.ReferencedAssemblySymbols.SelectMany(assembly =>
            assembly.Name == Assemblies.Client ? OfClient(assembly)
            : Assemblies.IsFramework(assembly) ? []
            : Exported(assembly, compilation));

    /// <summary>This assembly's parameters among those types, each as its position and the id of its type or method.</summary>
    public static IEnumerable<string> ToExport(Compilation compilation, IEnumerable<ITypeSymbol> openRows) =>
        from parameter in openRows.SelectMany(Generics.ParametersIn)
        let owner = parameter.ContainingSymbol
        where owner.DeclaredAccessibility is not (Accessibility.Private or Accessibility.NotApplicable)
            && SymbolEqualityComparer.Default.Equals(owner.ContainingAssembly, compilation.Assembly)
        select $"{parameter.Ordinal} {DocumentationCommentId.CreateDeclarationId(owner)}";

    private static IEnumerable<ITypeParameterSymbol> Exported(IAssemblySymbol assembly, Compilation compilation) =>
        from attribute in assembly.GetAttributes()
        where attribute is { AttributeClass.Name: "AssemblyMetadataAttribute", ConstructorArguments.Length: 2 }
            && attribute.ConstructorArguments[0].Value is MetadataKey
        let parts = ((string)attribute.ConstructorArguments[1].Value!).Split(' ')
        from owner in DocumentationCommentId.GetSymbolsForDeclarationId(parts[1], compilation)
        select Generics.ParametersOf(owner)[int.Parse(parts[0], CultureInfo.InvariantCulture)];

    // A method that takes a Table<T> adds nothing, since that table was opened somewhere.
    private static IEnumerable<ITypeParameterSymbol> OfClient(IAssemblySymbol client) =>
        from type in client.GlobalNamespace.GetNamespaceMembers().SelectMany(space => space.GetTypeMembers())
        where type.DeclaredAccessibility == Accessibility.Public
        from owner in type.GetMembers().Prepend(type)
        where owner.DeclaredAccessibility == Accessibility.Public && !TakesTable(owner)
        from parameter in Generics.ParametersOf(owner)
        where parameter.Name is not ("TResult" or "TColumn" or "TNumber" or "TService")
        select parameter;

    private static bool TakesTable(ISymbol member) =>
        member is IMethodSymbol method && method.Parameters.Any(parameter => parameter.Type.MetadataName == "Table`1");
}
