using System.Reflection;
using System.Runtime.Loader;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace ClusterDb.Generator.Tests;

/// <summary>Which types the generator names. scripts/check-packages.sh shows that a named type survives publishing.</summary>
public sealed class KeptTypesGeneratorTests
{
    private const string Usings =
        "using System; using System.Collections.Generic; using System.Text.Json.Serialization; using ClusterDb;\n";

    private static readonly MetadataReference[] References =
    [
        .. ((string)AppContext.GetData("TRUSTED_PLATFORM_ASSEMBLIES")!).Split(Path.PathSeparator)
            .Where(path => !path.Contains("ClusterDb.Generator.dll", StringComparison.Ordinal))
            .Select(path => MetadataReference.CreateFromFile(path)),
    ];

    [Theory]
    [InlineData("Table<A> table;")]
    [InlineData("void M(Database db) => db.CreateTableAsync<A>(\"a\");")]
    [InlineData("void M() => ClassMap.Configure<A>(map => { });")]
    [InlineData("void M() => ClassMap.Convert((A a) => \"\", text => new A());")]
    [InlineData("void M(Database db) => db?.OpenTableAsync<A>(\"a\");")]
    [InlineData("void Save<T>(T row) where T : class { Table<T> t; } void M() => Save(new A());")]
    [InlineData("void M() { void Save<T>() where T : class { Table<T> t; } Save<A>(); }")]
    [InlineData(
        "void M() => new A().Save();",
        "static class E { public static void Save<T>(this T a) where T : class { Table<T> t; } }")]
    [InlineData("Inner<A> s;", "class Store<T> where T : class { Table<T> t; } class Inner<T> : Store<T> where T : class;")]
    [InlineData("I<A> s;", "interface I<T>; class Store<K, T> : I<T> where T : class { Table<T> t; }")]
    [InlineData(
        "void M(I i) => i.F<A>();",
        "interface I { void F<T>() where T : class; } class S : I { void I.F<U>() { Table<U> t; } }")]
    public void A_row_type_is_found_however_it_reaches_a_table(string members, string types = "") =>
        Assert.Equal(["A"], OwnNames($"class A; class Unused; class P {{ List<Unused> u; {members} }} {types}"));

    [Fact]
    public void A_type_that_wraps_a_helpers_argument_is_closed_over_it() => Assert.Equal(
        ["A", "Outer`1+Box`1[A,System.Int32[]]"],
        OwnNames("""
            class A;
            class Outer<T> { public class Box<U> { T _item; U _other; } }
            class Store<T> { public void Open<U>() { Table<Outer<T>.Box<U[]>> table; } }
            class P { void M(Store<A> store) => store.Open<int>(); }
            """));

    [Fact]
    public void Everything_that_a_row_reaches_is_named()
    {
        var names = OwnNames("""
            namespace N;
            class Base { private Inherited _inherited; }
            class Row : Base
            {
                static Unused _shared;
                Hidden[] _hidden;
                Dictionary<Key, (int, Value?)> Map { get; }
                Shape Shape => null;
                Table<Row> _table;
                private struct Hidden;
            }
            [JsonDerivedType(typeof(Circle))] abstract class Shape;
            class Circle : Shape; class Inherited; enum Key; struct Value; class Unused;
            class Order : Comparer<int> { public override int Compare(int a, int b) => 0; }
            """);

        Assert.Equal(
            ["N.Base", "N.Circle", "N.Inherited", "N.Key", "N.Order", "N.Row", "N.Row+Hidden", "N.Shape", "N.Value"], names);
    }

    [Fact]
    public void A_file_local_type_is_named_as_the_runtime_knows_it() =>
        Assert.EndsWith("__A", Assert.Single(OwnNames("file class A { Table<A> table; }")));

    [Fact]
    public void A_librarys_helpers_and_private_fields_are_followed()
    {
        var library = Generate(Compile("Library", """
            public class Store<T> where T : class { Table<T> table; }
            public class Shared { Secret _secret; class Secret; }
            """));
        var program = Compile("App", "class A { Shared _shared; Store<A> _store; }")
            .AddReferences(MetadataReference.CreateFromImage(Emit(library)));

        Assert.Contains("Shared+Secret, Library", Names(Generate(program)));
    }

    [Theory]
    [InlineData("class A<T> { A<List<T>> _a; A<T[]> _b; A<(T, T)> _c; Table<A<int>> _table; }")]
    [InlineData("class A { void F<T>() where T : class { Table<T> t; F<List<T>>(); F<T[]>(); } void G() => F<A>(); }")]
    public void Types_that_grow_without_end_do_not_hang_the_build(string source) =>
        Assert.NotEmpty(Names(Generate(Compile("App", source))));

    [Theory]
    [InlineData("class P { Table<Row> _untyped; }")]
    [InlineData("class P { Table<Misspelled> _table; }")]
    [InlineData("class P { void F<T>(T row) where T : class { Table<T> t; } void G() => F(new { A = 1 }); }")]
    [InlineData("class P { Type T => typeof(Table<>); }")]
    public void What_has_no_members_to_keep_is_not_named(string source) => Assert.Empty(Names(Generate(Compile("App", source))));

    [Fact]
    public void An_edit_that_changes_no_row_type_leaves_the_output_cached()
    {
        var compilation = Compile("App", "class A { Table<A> table; }");
        var driver = CSharpGeneratorDriver
            .Create([new KeptTypesGenerator().AsSourceGenerator()], driverOptions: new(default, true))
            .RunGenerators(compilation)
            .RunGenerators(compilation.AddSyntaxTrees(CSharpSyntaxTree.ParseText("class B;")));

        var step = Assert.Single(Assert.Single(driver.GetRunResult().Results[0].TrackedOutputSteps).Value);
        Assert.Equal(IncrementalStepRunReason.Cached, Assert.Single(step.Outputs).Reason);
    }

    /// <summary>The program's own types among the names. Every name must resolve in the compiled program.</summary>
    private static string[] OwnNames(string source)
    {
        var compilation = Generate(Compile("App", source));
        var context = new AssemblyLoadContext("App");
        var program = context.LoadFromStream(new MemoryStream(Emit(compilation)));
        Assembly Load(AssemblyName name) => name.Name == "App" ? program : Assembly.Load(name);
        return
        [
            .. Names(compilation).Select(name => Type.GetType(name, Load, null, throwOnError: true)!)
                .Where(type => type.Assembly == program).Select(type => type.ToString()).Order(StringComparer.Ordinal),
        ];
    }

    private static CSharpCompilation Compile(string name, string source) => CSharpCompilation.Create(
        name,
        [CSharpSyntaxTree.ParseText(Usings + source, path: "Program.cs")],
        References,
        new(OutputKind.DynamicallyLinkedLibrary));

    private static Compilation Generate(Compilation compilation)
    {
        CSharpGeneratorDriver.Create(new KeptTypesGenerator())
            .RunGeneratorsAndUpdateCompilation(compilation, out var generated, out var diagnostics);
        Assert.Empty(diagnostics);
        Assert.All(generated.SyntaxTrees.Skip(1), tree => Assert.DoesNotContain(
            generated.GetSemanticModel(tree).GetDiagnostics(), each => each.Severity > DiagnosticSeverity.Hidden));
        return generated;
    }

    private static List<string> Names(Compilation generated) =>
    [
        .. generated.SyntaxTrees.Skip(1).SelectMany(tree => tree.GetRoot().DescendantNodes()).OfType<ArgumentSyntax>()
            .Select(argument => argument.GetFirstToken().ValueText),
    ];

    private static byte[] Emit(Compilation compilation)
    {
        using var image = new MemoryStream();
        var result = compilation.Emit(image);
        Assert.True(result.Success, string.Join('\n', result.Diagnostics));
        return image.ToArray();
    }
}
