using Microsoft.CodeAnalysis;

namespace ClusterDb.Generator;

/// <summary>Tells .NET's and the SDK's assemblies from those of the program.</summary>
internal static class Assemblies
{
    public const string Client = "ClusterDb.Client";

    public static bool IsSdk(IAssemblySymbol assembly) => assembly.Name is Client or "ClusterDb.Model";

    public static bool IsFramework(IAssemblySymbol assembly) =>
        assembly.Identity.IsStrongName && assembly.Name.Split('.')[0] is "System" or "mscorlib" or "netstandard";
}
