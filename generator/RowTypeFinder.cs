using System.Collections.Immutable;
using Microsoft.CodeAnalysis;

namespace ClusterDb.Generator;

/// <summary>
/// Finds the types that a program uses as rows. It starts from a type parameter such as the <c>T</c> of <c>Table&lt;T&gt;</c>,
/// and looks at the argument in each use. An argument that has type parameters itself, as in a generic repository, is followed
/// to the uses of the type or method that declares them.
/// </summary>
internal sealed class RowTypeFinder(Compilation compilation, ImmutableArray<NameIndex> indexes, CancellationToken token)
{
    // Generic methods that call themselves with ever longer types, in several ways, would never end.
    private const int MaxOpenTypes = 2_000;

    private static readonly SymbolEqualityComparer Same = SymbolEqualityComparer.Default;

    private readonly Dictionary<SyntaxTree, SemanticModel> _models = [];
    private readonly Dictionary<string, ILookup<ISymbol, ISymbol>> _usesByName = [];

    /// <summary>The row types.</summary>
    public HashSet<ITypeSymbol> Closed { get; } = new(Same);

    /// <summary>The row types that still have type parameters.</summary>
    public HashSet<ITypeSymbol> Open { get; } = new(Same);

    public void Follow(ITypeSymbol start)
    {
        Queue<ITypeSymbol> waiting = new([start]);
        while (waiting.Count > 0)
        {
            token.ThrowIfCancellationRequested();
            var row = waiting.Dequeue();
            if (!Generics.CanBeNamed(row))
            {
                continue;
            }

            // A use of a method gives the arguments of its class too, so a method's parameters go first.
            var parameter = Generics.ParametersIn(row).OrderBy(each => each.DeclaringMethod is null).FirstOrDefault();
            if (parameter is null)
            {
                Closed.Add(row);
            }
            else if (Open.Count < MaxOpenTypes && Open.Add(row))
            {
                var owner = parameter.ContainingSymbol.OriginalDefinition;
                var passed = UsesOf(owner).Select(use => WithArgumentsOf(use, row));
                foreach (var next in passed.Concat(InheritedBy(owner).Select(inherited => InTermsOf(inherited, owner, row))))
                {
                    waiting.Enqueue(next);
                }
            }
        }
    }

    /// <summary>The interfaces, base classes or their methods through which a program may reach this type or method.</summary>
    private static IEnumerable<ISymbol> InheritedBy(ISymbol owner)
    {
        IEnumerable<ISymbol?> inherited = owner switch
        {
            INamedTypeSymbol type => [type.BaseType, .. type.AllInterfaces],
            IMethodSymbol method =>
            [
                method.OverriddenMethod,
                .. method.ContainingType.AllInterfaces.SelectMany(each => each.GetMembers()).Where(member =>
                    method.Equals(method.ContainingType.FindImplementationForInterfaceMember(member), Same)),
            ],
            _ => [],
        };
        return inherited.OfType<ISymbol>().Where(each => !Assemblies.IsFramework(each.ContainingAssembly));
    }

    // For class Store<T> : IStore<T>, this turns Store's T into IStore's.
    private ITypeSymbol InTermsOf(ISymbol inherited, ISymbol owner, ITypeSymbol row)
    {
        var own = owner is IMethodSymbol ? Generics.ArgumentsOf(owner) : Generics.ArgumentsOf(inherited);
        return Generics.Substitute(
            row,
            parameter => own.IndexOf(parameter, 0, Same) is var place and >= 0
                ? Generics.ParametersOf(inherited.OriginalDefinition)[place]
                : null,
            compilation);
    }

    private ITypeSymbol WithArgumentsOf(ISymbol use, ITypeSymbol row) =>
        Generics.Substitute(row, parameter => ArgumentFor(parameter, use), compilation);

    private static ITypeSymbol? ArgumentFor(ITypeParameterSymbol parameter, ISymbol? use) =>
        use is null ? null
        : Same.Equals(use.OriginalDefinition, parameter.ContainingSymbol.OriginalDefinition)
            ? Generics.ArgumentsOf(use)[parameter.Ordinal]
        : ArgumentFor(parameter, use.ContainingType);

    private IEnumerable<ISymbol> UsesOf(ISymbol owner)
    {
        if (!_usesByName.TryGetValue(owner.Name, out var uses))
        {
            _usesByName[owner.Name] = uses = indexes.SelectMany(index => index[owner.Name]).Select(Bind).OfType<ISymbol>()
                .ToLookup(use => use.OriginalDefinition, Same);
        }

        return uses[owner];
    }

    private ISymbol? Bind(SyntaxNode name)
    {
        if (!_models.TryGetValue(name.SyntaxTree, out var model))
        {
            _models[name.SyntaxTree] = model = compilation.GetSemanticModel(name.SyntaxTree);
        }

        // A call whose arguments need another generator's output does not bind yet, but it has a candidate.
        var bound = model.GetSymbolInfo(name, token);
        return (bound.Symbol ?? bound.CandidateSymbols.FirstOrDefault()) switch
        {
            IMethodSymbol { MethodKind: MethodKind.Constructor } constructor => constructor.ContainingType,
            IMethodSymbol { ReducedFrom: { } extension } call =>
                extension.Arity == 0 ? extension : extension.Construct([.. call.TypeArguments]),
            var other => other,
        };
    }
}
