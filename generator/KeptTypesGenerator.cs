using System.Collections.Immutable;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;

namespace ClusterDb.Generator;

/// <summary>
/// Keeps a program's row types whole when the program is trimmed or compiled ahead of time. It has no mapping rules: it names
/// every type that a row can reach, and the SDK decides at run time what to store. The SDK refuses a type that was not named.
/// </summary>
[Generator(LanguageNames.CSharp)]
internal sealed class KeptTypesGenerator : IIncrementalGenerator
{
    public void Initialize(IncrementalGeneratorInitializationContext context)
    {
        // An edit indexes only the edited file again, and the output changes only when the set of types does.
        var indexes = context.CompilationProvider
            .SelectMany((compilation, _) => compilation.SyntaxTrees)
            .Select(NameIndex.Of)
            .Collect();
        var source = context.CompilationProvider.Combine(indexes).Select((both, token) => Generate(both.Left, both.Right, token));
        context.RegisterImplementationSourceOutput(source, (output, text) =>
        {
            if (text is not null)
            {
                output.AddSource("KeptTypes.g.cs", text);
            }
        });
    }

    private static string? Generate(Compilation compilation, ImmutableArray<NameIndex> indexes, CancellationToken token)
    {
        // Module initializers came with C# 9.
        if (compilation is not CSharpCompilation { LanguageVersion: >= LanguageVersion.CSharp9 })
        {
            return null;
        }

        // Without this, the compiler hides the private fields of types from other assemblies.
        compilation = compilation.WithOptions(compilation.Options.WithMetadataImportOptions(MetadataImportOptions.All));
        var rows = new RowTypeFinder(compilation, indexes, token);
        foreach (var parameter in RowParameters.OfReferences(compilation))
        {
            rows.Follow(parameter);
        }

        var comparers = rows.Closed.Count == 0 ? [] : ReachableTypes.ComparersIn(compilation.Assembly.GlobalNamespace);
        return KeptTypesSource.Write(
            ReachableTypes.NamesFrom(rows.Closed.Concat(comparers), token), RowParameters.ToExport(compilation, rows.Open));
    }
}
