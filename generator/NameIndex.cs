using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace ClusterDb.Generator;

/// <summary>
/// The places in one file that may use a generic type or method, by name. Asking the compiler what a name means is slow, so it
/// is asked only about the names that matter.
/// </summary>
internal sealed class NameIndex(ILookup<string, SimpleNameSyntax> names)
{
    public IEnumerable<SimpleNameSyntax> this[string name] => names[name];

    public static NameIndex Of(SyntaxTree tree, CancellationToken token) =>
        new(tree.GetRoot(token).DescendantNodes().OfType<SimpleNameSyntax>()
            .Where(name => name is GenericNameSyntax || IsCalled(name))
            .ToLookup(name => name.Identifier.ValueText));

    // A call may leave its type arguments to be inferred.
    private static bool IsCalled(SimpleNameSyntax name)
    {
        var callee = name.Parent is MemberBindingExpressionSyntax || (name.Parent as MemberAccessExpressionSyntax)?.Name == name
            ? name.Parent
            : name;
        return (callee!.Parent as InvocationExpressionSyntax)?.Expression == callee;
    }
}
