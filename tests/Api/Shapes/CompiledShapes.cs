using System.Runtime.Loader;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;

namespace ClusterDb.Api.Tests.Shapes;

public enum Expectation
{
    Stored,
    Refused,
    StoredOrRefused,
}

/// <summary>What a generated class hands itself to.</summary>
public interface IShapeCheck
{
    Task RunAsync<T>(Func<RandomMembers, T> make, Func<Table<T>, T, ValueTask<T?>> get)
        where T : class;
}

/// <summary>A generated class, with the source that declares it.</summary>
internal sealed record Shape(Expectation Expectation, string Source, Func<IShapeCheck, Task> RunAsync);

/// <summary>Generates the classes of one seed, and compiles them together.</summary>
internal static class CompiledShapes
{
    private const int StorableRows = 60;

    private const string Usings = """
        using System; using System.Collections; using System.Collections.Frozen; using System.Collections.Generic;
        using System.Collections.Immutable; using System.Collections.ObjectModel; using System.IO; using System.Linq;
        using System.ComponentModel.DataAnnotations.Schema; using System.Text.Json; using System.Text.Json.Nodes;
        using System.Text.Json.Serialization; using System.Threading.Tasks; using ClusterDb; using ClusterDb.Api.Tests.Shapes;
        """;

    public static List<Shape> Of(int seed)
    {
        var writer = new ShapeWriter(seed);
        List<(Expectation Expectation, string Source)> sources = [];
        for (var i = 0; i < StorableRows; i++)
        {
            var (row, key) = writer.Row();
            Add(Expectation.Stored, row, key);
        }

        Array.ForEach(MemberTypes.Unstorable, type => Add(Expectation.Refused, writer.RowHolding(type), "row.Id"));
        Array.ForEach(MemberTypes.Doubtful, type => Add(Expectation.StoredOrRefused, writer.RowHolding(type), "row.Id"));
        var assembly = Compile($"Shapes{seed}", sources.Select(each => each.Source).Append(MemberTypes.Declarations));
        return [.. sources.Select((each, place) => new Shape(
            each.Expectation, each.Source,
            assembly.GetType($"Check{place}")!.GetMethod("RunAsync")!.CreateDelegate<Func<IShapeCheck, Task>>()))];

        void Add(Expectation expectation, MemberType row, string key) => sources.Add((expectation, $$"""
            {{writer.TakeSource()}}
            public static class Check{{sources.Count}}
            {
                public static Task RunAsync(IShapeCheck check) =>
                    check.RunAsync<{{row.Name}}>(v => {{row.Make}}, (table, row) => table.GetAsync({{key}}));
            }
            """));
    }

    private static System.Reflection.Assembly Compile(string name, IEnumerable<string> sources)
    {
        var libraries = ((string)AppContext.GetData("TRUSTED_PLATFORM_ASSEMBLIES")!).Split(Path.PathSeparator)
            .Where(path => Path.GetFileName(path).Split('.')[0] is "System" or "ClusterDb");
        var compilation = CSharpCompilation.Create(
            name,
            sources.Select(source => CSharpSyntaxTree.ParseText($"{Usings}\n{source}")),
            libraries.Select(path => MetadataReference.CreateFromFile(path)),
            new(OutputKind.DynamicallyLinkedLibrary, nullableContextOptions: NullableContextOptions.Annotations));
        using var image = new MemoryStream();
        var errors = compilation.Emit(image).Diagnostics.Where(found => found.Severity == DiagnosticSeverity.Error).Take(5)
            .Select(error => $"{error}\n{error.Location.SourceTree}");
        Assert.True(!errors.Any(), $"{name} does not compile:\n{string.Join('\n', errors)}");
        image.Position = 0;
        return new AssemblyLoadContext(name).LoadFromStream(image);
    }
}
